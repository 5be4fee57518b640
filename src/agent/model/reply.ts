import { randomBytes } from "node:crypto";
import type { ChatCompletionAssistantMessageParam } from "openai/resources/chat/completions";
import { LARGEST_INT } from "../../core/values/ids.ts";
import { isObject } from "../../core/values/json.ts";
import { ModelError } from "./errors.ts";

/** Reads a chat completion from servers that follow OpenAI's form more or less closely. */

export interface ToolCall {
  id: string;
  name: string;
  /** Null where they are no JSON object. */
  args: Record<string, unknown> | null;
  /** The arguments as the model wrote them. */
  written: string;
}

export interface Reply {
  text: string;
  calls: ToolCall[];
  finishReason: string | null;
  /** Null where the server does not say. */
  tokens: number | null;
}

/** `usedIds` are the call ids of the conversation so far. Some servers give none, and some the same on every turn. */
export function readReply(body: unknown, usedIds: Set<string>): Reply {
  const choice = isObject(body) && Array.isArray(body.choices) ? body.choices[0] : null;
  if (!isObject(body) || !isObject(choice) || !isObject(choice.message)) {
    throw new ModelError("flaky", `the model's answer holds no message: ${JSON.stringify(body)?.slice(0, 300)}`, {
      charged: true,
    });
  }
  const { content, refusal, tool_calls: calls } = choice.message;
  return {
    // A local reasoning model may leave its thoughts in the text.
    text: textOf(content ?? refusal)
      .replace(/^\s*<think>[\s\S]*?<\/think>/, "")
      .trim(),
    calls: Array.isArray(calls) ? calls.filter(isObject).map((call) => readCall(call, usedIds)) : [],
    finishReason: typeof choice.finish_reason === "string" ? choice.finish_reason : null,
    tokens: tokensOf(body.usage),
  };
}

function textOf(content: unknown): string {
  if (Array.isArray(content)) return content.map((part) => (isObject(part) ? textOf(part.text) : "")).join("");
  return typeof content === "string" ? content : "";
}

function tokensOf(usage: unknown): number | null {
  if (!isObject(usage)) return null;
  const number = (value: unknown): number => (typeof value === "number" && value > 0 ? Math.ceil(value) : 0);
  const total = Math.max(number(usage.total_tokens), number(usage.prompt_tokens) + number(usage.completion_tokens));
  return Math.min(total, LARGEST_INT) || null;
}

function readCall(call: Record<string, unknown>, usedIds: Set<string>): ToolCall {
  const { name, arguments: given } = isObject(call.function) ? call.function : call;
  // Nine letters and digits suit the strictest chat template.
  const id =
    typeof call.id === "string" && call.id && !usedIds.has(call.id) ? call.id : randomBytes(5).toString("hex").slice(1);
  usedIds.add(id);
  const written = typeof given === "string" ? given : JSON.stringify(given ?? {});
  return { id, name: typeof name === "string" ? name : "", args: parseArguments(written), written };
}

function parseArguments(written: string): Record<string, unknown> | null {
  try {
    const args = JSON.parse(written.trim() || "{}") ?? {};
    return isObject(args) ? args : null;
  } catch {
    return null;
  }
}

/** The reply as part of the next request. Servers refuse a history with broken arguments, an odd name or an empty turn. */
export function toHistory({ text, calls }: Reply): ChatCompletionAssistantMessageParam {
  if (calls.length === 0) return { role: "assistant", content: text || "(no answer)" };
  return {
    role: "assistant",
    content: text,
    tool_calls: calls.map(({ id, name, args }) => ({
      id,
      type: "function",
      function: { name: safeToolName(name), arguments: JSON.stringify(args ?? {}) },
    })),
  };
}

export const safeToolName = (name: string): string => name.replace(/[^\w-]/g, "_").slice(0, 64) || "unnamed";
