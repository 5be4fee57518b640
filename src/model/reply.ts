import { randomBytes } from "node:crypto";
import { LARGEST_INT } from "../core/values/ids.ts";
import { isObject, readJson } from "../core/values/json.ts";
import type { Prompt } from "./prompt.ts";
import type { ApiName } from "./settings.ts";
import { callsInText } from "./text-calls.ts";
import { withoutThoughts } from "./thoughts.ts";

/** Makes one reply of what either API answers, from servers that follow OpenAI's forms more or less closely. */

export type Fields = Record<string, unknown>;

export interface ToolCall {
  id: string;
  name: string;
  /** Null where they are no JSON object. */
  args: Fields | null;
  /** The arguments as the model wrote them. */
  written: string;
  /** The call as the provider sent it. Null where it was read from the text. */
  original: Fields | null;
}

/** Whether the answer is whole, or else what ended it: the limit of tokens, a content filter, or a fault. */
export type Ending = "whole" | "length" | "filtered" | "broken";

export interface Reply {
  text: string;
  calls: ToolCall[];
  /** Set where the text holds a tool call that is not among `calls`. */
  unrunCall: "unreadable" | "doubtful" | null;
  ending: Ending;
  /** Null where the server does not say. */
  tokens: number | null;
  /** The chat message or the output items. They may hold reasoning and signatures that the provider wants back. */
  original: { api: ApiName; items: Fields[] };
}

/** What an API's module finds in a body. */
export interface Answer extends Pick<Reply, "ending" | "original"> {
  text: string;
  calls: { id?: unknown; name: unknown; arguments: unknown; original?: Fields }[];
  usage: unknown;
}

export function toReply(answer: Answer, { turns, tools }: Prompt): Reply {
  const text = withoutThoughts(answer.text);
  const inText = answer.calls.length === 0 ? callsInText(text, tools) : null;
  const read = inText?.kind === "calls" ? inText : { text, calls: answer.calls };
  const usedIds = new Set(turns.flatMap((turn) => (turn.role === "tool" ? turn.callId : [])));
  return {
    text: read.text,
    calls: read.calls.map((call) => readCall(call, usedIds)),
    unrunCall: inText && inText.kind !== "calls" ? inText.kind : null,
    ending: answer.ending,
    tokens: tokensOf(answer.usage),
    original: answer.original,
  };
}

export function endingOf(reason: unknown): Ending {
  if (typeof reason !== "string") return "whole";
  if (/length|max_(output_)?tokens|context_window/i.test(reason)) return "length";
  if (/filter|safety|prohibited|blocklist|recitation|sensitive|guardrail|refusal/i.test(reason)) return "filtered";
  return /error|abort|cancel|insufficient|malformed/i.test(reason) ? "broken" : "whole";
}

export function textOf(content: unknown): string {
  if (!Array.isArray(content)) return typeof content === "string" ? content : "";
  const said = content.filter(isObject).filter((part) => !/think|reasoning/.test(String(part.type)));
  return said.map((part) => textOf(part.text ?? part.refusal)).join("");
}

export function tokensOf(usage: unknown): number | null {
  if (!isObject(usage)) return null;
  const number = (value: unknown): number => (typeof value === "number" && value > 0 ? Math.ceil(value) : 0);
  const sum =
    number(usage.prompt_tokens ?? usage.input_tokens) + number(usage.completion_tokens ?? usage.output_tokens);
  return Math.min(Math.max(number(usage.total_tokens), sum), LARGEST_INT) || null;
}

/** Some servers give no call id, and some the same on every turn. */
function readCall(call: Answer["calls"][number], usedIds: Set<string>): ToolCall {
  // Nine letters and digits suit the strictest chat template.
  const id =
    typeof call.id === "string" && call.id && !usedIds.has(call.id) ? call.id : randomBytes(5).toString("hex").slice(1);
  usedIds.add(id);
  const written = typeof call.arguments === "string" ? call.arguments : JSON.stringify(call.arguments ?? {});
  const name = typeof call.name === "string" ? call.name : "";
  return { id, name, args: parseArguments(written), written, original: call.original ?? null };
}

/** A number that a double would change goes on as a string of its digits. */
function parseArguments(written: string): Fields | null {
  try {
    const args = readJson(written.trim() || "{}") ?? {};
    return isObject(args) ? args : null;
  } catch {
    return null;
  }
}

/** A call as part of the next request. Servers refuse a history with broken arguments or an odd name. */
export const echoOf = ({ name, args, written }: ToolCall): { name: string; arguments: string } => ({
  name: safeToolName(name),
  arguments: args && written.trimStart().startsWith("{") ? written : "{}",
});

/** Servers refuse an empty turn. */
export const NO_ANSWER = "(no answer)";

export const safeToolName = (name: string): string => name.replace(/[^\w-]/g, "_").slice(0, 64) || "unnamed";
