import { isObject, readJson } from "../core/values/json.ts";
import type { ToolDefinition } from "./prompt.ts";
import { isInCode } from "./thoughts.ts";

/** A server with no parser for its model's tool calls passes them on as text, in the model's own notation. */

export interface WrittenCall {
  name: string;
  arguments: unknown;
}

/**
 * - `calls`: they are plainly meant to be run. `text` is what came before them.
 * - `unreadable`: plainly a call, but broken or in an unknown notation.
 * - `doubtful`: prose that ends in a call, which may be only an example or a quotation.
 */
export type TextCalls = { kind: "calls"; calls: WrittenCall[]; text: string } | { kind: "unreadable" | "doubtful" };

const MARKER =
  /<(?:\w+:)?(?:tool_calls?|function_calls?|tool_use)>|<function=|<(?:｜DSML｜)?invoke name=|\[TOOL_(?:CALLS|REQUEST)\]|<\|python_tag\|>|<[|｜]tool[_▁]calls?(?:_section)?(?:[_▁]begin)?[|｜]?>|(?:<\|start\|>assistant)?<\|channel\|>commentary to=/g;
const XML_ARGUMENT =
  /<(?:｜DSML｜)?parameter(?:=| name=")([\w.-]+)[^>]*>([\s\S]*?)<\/(?:｜DSML｜)?parameter>|<arg_key>([\w.-]+)<\/arg_key>\s*<arg_value>([\s\S]*?)<\/arg_value>/g;
/** No answer within a sane limit of tokens is longer, and the searches below are not linear. */
const LONGEST_TEXT = 200_000;

/** Null where the text holds no call. */
export function callsInText(whole: string, tools: ToolDefinition[]): TextCalls | null {
  if (tools.length === 0 || whole.length > LONGEST_TEXT) return null;
  const text = /^```\w*\s([\s\S]*)```$/.exec(whole)?.[1]?.trim() ?? whole;
  return markedCalls(text, tools) ?? bareCalls(text, tools);
}

function markedCalls(text: string, tools: ToolDefinition[]): TextCalls | null {
  const start = [...text.matchAll(MARKER)].find(({ index }) => !isInCode(text, index))?.index;
  if (start === undefined) return null;
  const calls: WrittenCall[] = [];
  let rest = text.slice(start);
  while (rest.search(MARKER) >= 0) {
    rest = rest.slice(rest.search(MARKER));
    const next = nextMarkedCall(rest, tools);
    if (!next && (/[{(]/.test(rest) || toolNamedIn(rest, tools))) return { kind: "unreadable" };
    if (!next) break;
    calls.push(...next.calls);
    rest = rest.slice(next.end);
  }
  return calls.length > 0 ? { kind: "calls", calls, text: text.slice(0, start).trim() } : null;
}

/** The notations differ in their marks. In each, the arguments are XML or JSON, and the name is in the JSON or before it. */
function nextMarkedCall(text: string, tools: ToolDefinition[]): { calls: WrittenCall[]; end: number } | null {
  const body = /<(?:｜DSML｜)?parameter|<arg_key>|<\/(?:function|invoke|tool_call)>|\[\s*\{|\{/.exec(text);
  if (!body) return null;
  const tool = toolNamedIn(text.slice(0, body.index), tools);
  if (body[0].startsWith("<")) {
    const close = /<\/(?:function|(?:｜DSML｜)?invoke|tool_call)>/.exec(text);
    if (!tool || !close || text.slice(0, body.index).includes("(")) return null;
    const call = { name: tool.name, arguments: xmlArguments(text.slice(0, close.index), tool) };
    return { calls: [call], end: close.index + close[0].length };
  }
  const json = jsonAt(text, body.index);
  const calls = json && (tool ? [{ name: tool.name, arguments: json.value }] : callsIn(json.value));
  return json && calls ? { calls, end: json.end } : null;
}

/** With no marker, only a text that is nothing but calls of known tools is run. */
function bareCalls(text: string, tools: ToolDefinition[]): TextCalls | null {
  const isKnown = ({ name }: { name: string }): boolean => tools.some((tool) => tool.name === name);
  const [opening, name] = /^\[?(?:functions\.)?([\w-]+)\(\s*(?=\{|\w+\s*=|\))/.exec(text) ?? [];
  if (opening && name && isKnown({ name })) {
    const json = jsonAt(text, opening.length);
    if (!json || !/^\s*\)\]?$/.test(text.slice(json.end))) return { kind: "unreadable" };
    return { kind: "calls", calls: [{ name, arguments: json.value }], text: "" };
  }

  const calls: WrittenCall[] = [];
  let [hasProse, end] = [false, 0];
  for (const { index } of text.matchAll(/(?:\[\s*)?\{\s*"(?:name|tool|tool_calls|function|type|id|arguments)"/g)) {
    const json = index >= end ? jsonAt(text, index) : null;
    const found = json && callsIn(json.value);
    if (!json || !found?.every(isKnown)) continue;
    hasProse ||= /[^\s;,]/.test(text.slice(end, index).replace(/```\w*/g, ""));
    calls.push(...found);
    end = json.end;
  }
  if (calls.length > 0 && /^[\s;`]*$/.test(text.slice(end)))
    return hasProse ? { kind: "doubtful" } : { kind: "calls", calls, text: "" };
  const broken = /^\[?\s*\{\s*"name":\s*"([\w-]+)",\s*"(?:arguments|parameters)"/.exec(text)?.[1];
  return broken && isKnown({ name: broken }) ? { kind: "unreadable" } : null;
}

function toolNamedIn(text: string, tools: ToolDefinition[]): ToolDefinition | undefined {
  const words = new Set(text.replace(MARKER, " ").match(/[\w-]+/g));
  return tools.find(({ name }) => words.has(name));
}

function callsIn(value: unknown): WrittenCall[] | null {
  const listed = isObject(value) ? (value.tool_calls ?? [value]) : value;
  if (!Array.isArray(listed) || listed.length === 0) return null;
  const calls = listed.flatMap((each: unknown) => {
    const call = isObject(each) && isObject(each.function) ? each.function : each;
    if (!isObject(call)) return [];
    const name = call.name ?? call.tool ?? call.function;
    const given = call.arguments ?? call.parameters ?? call.args ?? call.input;
    const isCall = typeof name === "string" && (given !== undefined || Object.keys(call).length === 1);
    return isCall ? { name, arguments: given } : [];
  });
  return calls.length === listed.length ? calls : null;
}

/** XML gives every value as text, so the tool's schema says which are JSON. */
function xmlArguments(text: string, { parameters: { properties } }: ToolDefinition): Record<string, unknown> {
  const entries = [...text.matchAll(XML_ARGUMENT)].map((match): [string, unknown] => {
    const [name, written] = [match[1] ?? match[3] ?? "", (match[2] ?? match[4] ?? "").replace(/^\n|\n$/g, "")];
    const schema = isObject(properties) ? properties[name] : null;
    return [name, isObject(schema) && schema.type === "string" ? written : (parseJson(written) ?? written)];
  });
  return Object.fromEntries(entries);
}

/** The JSON object or list that starts here, and where it ends. */
function jsonAt(text: string, start: number): { value: unknown; end: number } | null {
  let depth = 0;
  for (const { 0: token, index } of text.slice(start).matchAll(/"(?:[^"\\]|\\.)*"|[[\]{}]/g)) {
    if (token === "{" || token === "[") depth++;
    else if (token === "}" || token === "]") depth--;
    if (depth > 0) continue;
    const end = start + index + token.length;
    const value = parseJson(text.slice(start, end));
    return typeof value === "object" ? { value, end } : null;
  }
  return null;
}

function parseJson(text: string): unknown {
  try {
    return readJson(text);
  } catch {
    return undefined;
  }
}
