import { isDeepStrictEqual } from "node:util";
import type { FunctionTool, ResponseInputItem } from "openai/resources/responses/responses";
import { isObject } from "../core/values/json.ts";
import { type Accepted, type Api, echoedFields } from "./api.ts";
import { dataUrlOf, type Prompt, shownText, type Turn } from "./prompt.ts";
import {
  type Answer,
  type Ending,
  echoOf,
  endingOf,
  type Fields,
  NO_ANSWER,
  type Reply,
  type ToolCall,
  textOf,
} from "./reply.ts";

/** The API refuses a lower limit. */
const LEAST_OUTPUT_TOKENS = 16;

/** `/responses`. Nothing is stored with the provider, so each request carries the reasoning so far, encrypted. */
export const responsesApi: Api = {
  input,
  send(openai, { model, prompt, maxTokens, temperature }, accepted, signal) {
    const request = {
      model,
      ...input(prompt, accepted),
      temperature,
      max_output_tokens: Math.max(maxTokens, LEAST_OUTPUT_TOKENS),
      store: accepted.without.has("store") ? undefined : false,
      include: accepted.without.has("include") ? undefined : ["reasoning.encrypted_content" as const],
    };
    return openai.responses.create(request, { signal }).asResponse();
  },
  read,
};

function input(
  { turns, tools }: Prompt,
  accepted: Accepted,
): { input: ResponseInputItem[]; tools: FunctionTool[] | undefined } {
  // Strict is the default here, and would allow no optional argument and no free-form object.
  const offered = tools.map(({ name, description, parameters }) => ({
    type: "function" as const,
    name,
    description,
    parameters,
    strict: false,
  }));
  return { input: turns.flatMap((turn) => toItems(turn, accepted)), tools: tools.length > 0 ? offered : undefined };
}

function toItems(turn: Turn, accepted: Accepted): ResponseInputItem[] {
  if (turn.role === "assistant") return toOutputItems(turn.reply, accepted);
  if (turn.role === "tool") return [{ type: "function_call_output", call_id: turn.callId, output: shownText(turn) }];
  if (turn.role === "system" || !turn.images?.length) return [{ role: turn.role, content: turn.content }];
  const images = turn.images.map((image) => ({
    type: "input_image" as const,
    image_url: dataUrlOf(image),
    detail: "auto" as const,
  }));
  return [{ role: "user", content: [{ type: "input_text", text: turn.content }, ...images] }];
}

function toOutputItems({ text, calls, original }: Reply, accepted: Accepted): ResponseInputItem[] {
  const toItem = (call: ToolCall) => ({ type: "function_call" as const, call_id: call.id, ...echoOf(call) });
  // Reasoning that nothing follows is refused.
  const isEmpty = !text && calls.length === 0;
  if (original.api !== "responses" || !accepted.takesItems || isEmpty || calls.some((call) => !call.original)) {
    const said = text || isEmpty ? [{ role: "assistant" as const, content: text || NO_ANSWER }] : [];
    return [...said, ...calls.map(toItem)];
  }
  return original.items.map((item) => {
    const call = calls.find((each) => isDeepStrictEqual(each.original, item));
    // The provider's own items, of kinds that the library may not know yet.
    return { ...echoedFields(item, accepted), ...(call && toItem(call)) } as ResponseInputItem;
  });
}

function read(body: Fields): Answer | null {
  if (!Array.isArray(body.output)) return null;
  const items = body.output.filter(isObject);
  const messages = items.filter((item) => item.type === "message");
  const final = messages.filter((message) => message.phase !== "commentary");
  return {
    text: (final.length > 0 ? final : messages).map((message) => textOf(message.content)).join("\n\n"),
    calls: items
      .filter((item) => item.type === "function_call")
      .map((original) => ({ id: original.call_id, name: original.name, arguments: original.arguments, original })),
    ending: endingOfResponse(body),
    usage: body.usage,
    original: { api: "responses", items },
  };
}

function endingOfResponse({ status, incomplete_details: details }: Fields): Ending {
  if ((status ?? "completed") === "completed") return "whole";
  const ending = endingOf(isObject(details) ? details.reason : null);
  return ending === "whole" ? "broken" : ending;
}
