import type {
  ChatCompletionAssistantMessageParam,
  ChatCompletionMessageParam,
  ChatCompletionTool,
} from "openai/resources/chat/completions";
import { isObject } from "../core/values/json.ts";
import { type Accepted, type Api, echoedFields } from "./api.ts";
import { dataUrlOf, type Prompt, shownText, type Turn } from "./prompt.ts";
import { type Answer, echoOf, endingOf, type Fields, NO_ANSWER, type Reply, textOf } from "./reply.ts";

/** `/chat/completions` */
export const chatApi: Api = {
  input,
  send(openai, { model, prompt, maxTokens, temperature }, accepted, signal) {
    const request = {
      model,
      ...input(prompt, accepted),
      temperature,
      reasoning_effort: accepted.reasoningEffort,
      [accepted.limitName]: maxTokens,
    };
    return openai.chat.completions.create(request, { signal }).asResponse();
  },
  read,
};

function input(
  { turns, tools }: Prompt,
  accepted: Accepted,
): { messages: ChatCompletionMessageParam[]; tools: ChatCompletionTool[] | undefined } {
  const offered = tools.map(({ name, description, parameters }) => ({
    type: "function" as const,
    function: { name, description, parameters },
  }));
  return { messages: turns.map((turn) => toMessage(turn, accepted)), tools: tools.length > 0 ? offered : undefined };
}

function toMessage(turn: Turn, accepted: Accepted): ChatCompletionMessageParam {
  if (turn.role === "assistant") return toAssistantMessage(turn.reply, accepted);
  if (turn.role === "tool") return { role: "tool", tool_call_id: turn.callId, content: shownText(turn) };
  if (turn.role === "system" || !turn.images?.length) return { role: turn.role, content: turn.content };
  const images = turn.images.map((image) => ({ type: "image_url" as const, image_url: { url: dataUrlOf(image) } }));
  return { role: "user", content: [{ type: "text", text: turn.content }, ...images] };
}

/** The provider's own message, changed only where it would be refused. */
function toAssistantMessage(reply: Reply, accepted: Accepted): ChatCompletionAssistantMessageParam {
  const isOwn = reply.original.api === "chat";
  // These are OpenAI's own fields, which other servers send empty and then refuse.
  const { content, tool_calls, function_call, refusal, annotations, audio, ...added } =
    (isOwn && reply.original.items[0]) || {};
  const message = { ...echoedFields(added, accepted), role: "assistant" as const };
  const said = isOwn && reply.calls.every((call) => call.original) ? contentOf(content) : reply.text;
  if (reply.calls.length === 0) return { ...message, content: said || reply.text || NO_ANSWER };
  const calls = reply.calls.map((call) => {
    const original = isOwn && isObject(call.original?.function) ? call.original : {};
    const called = echoedFields(isObject(original.function) ? original.function : null, accepted);
    return {
      ...echoedFields(original, accepted),
      id: call.id,
      type: "function" as const,
      function: { ...called, ...echoOf(call) },
    };
  });
  return { ...message, content: said, tool_calls: calls };
}

/** A list of parts stays one where it holds more than text, such as Mistral's thinking. */
function contentOf(content: unknown): ChatCompletionAssistantMessageParam["content"] {
  if (Array.isArray(content) && content.some((part) => isObject(part) && part.type !== "text")) return content;
  return content === null ? null : textOf(content);
}

function read({ choices, usage }: Fields): Answer | null {
  const choice: unknown = Array.isArray(choices) ? choices[0] : null;
  if (!isObject(choice)) return null;
  const ending = endingOf(choice.finish_reason);
  // A filter may leave no message at all.
  if (!isObject(choice.message) && ending === "whole") return null;
  const message = isObject(choice.message) ? choice.message : {};
  const listed = Array.isArray(message.tool_calls) ? message.tool_calls : [];
  const calls = (listed.length > 0 ? listed : [message.function_call]).filter(isObject).map((original) => {
    const called = isObject(original.function) ? original.function : original;
    return { id: original.id, name: called.name, arguments: called.arguments, original };
  });
  const text = textOf(message.content) || textOf(message.refusal);
  return { text, calls, ending, usage, original: { api: "chat", items: [message] } };
}
