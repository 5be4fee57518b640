import { printParseErrorCode, visit } from "jsonc-parser";
import { cleanJson, isObject } from "../../values/json.ts";
import { parseExactly } from "../../values/large-numbers.ts";
import { count, LIMITS } from "../../values/limits.ts";
import { suggestion } from "../../values/suggest.ts";
import { quote, storable, withoutByteOrderMark } from "../../values/text.ts";
import type { Pause } from "../../values/time-limit.ts";
import { STATE_KINDS, type StateKind } from "./fields.ts";
import type { Problems } from "./problems.ts";

export interface Document {
  /** In the order in which they were written. */
  nodes: Map<string, unknown>;
  state: Map<string, StateKind>;
  output?: unknown;
  input?: unknown;
  title?: unknown;
}

const TOP_LEVEL = ["nodes", "state", "output", "input", "title", "$schema"];

/** Reads the JSON text of a definition down to its nodes. */
export async function readDocument(source: string, problems: Problems, pause: Pause): Promise<Document> {
  const text = withoutByteOrderMark(source);
  const document = readJsonText(text, problems);
  await pause();
  if (!isObject(document)) {
    if (document !== undefined)
      problems.add(null, 'a definition is a JSON object like {"nodes": {"first": {"type": "task"}}}');
    return { nodes: new Map(), state: new Map() };
  }
  for (const field of Object.keys(document)) {
    if (problems.full) break;
    if (!TOP_LEVEL.includes(field)) {
      const hint = field === "edges" ? '; edges come from each node\'s "dependsOn"' : suggestion(field, TOP_LEVEL);
      problems.add(null, `unknown field ${quote(field)}${hint}`);
    }
  }
  const state = readState(document.state ?? {}, problems);
  const { output, input, title } = document;
  return { state, output, input, title, nodes: await readNodes(document.nodes, text, problems, pause) };
}

function readState(written: unknown, problems: Problems): Map<string, StateKind> {
  const state = new Map<string, StateKind>();
  if (!isObject(written))
    problems.add(null, '"state" must be an object like {"notes": "append", "total": "overwrite"}');
  for (const [key, given] of isObject(written) ? Object.entries(written) : []) {
    const kind = STATE_KINDS.find((each) => each === given);
    if (!kind) problems.add(null, `the state key ${quote(key)} must be "append" or "overwrite"`);
    state.set(key, kind ?? "overwrite");
  }
  return state;
}

async function readNodes(
  nodes: unknown,
  text: string,
  problems: Problems,
  pause: Pause,
): Promise<Map<string, unknown>> {
  if (!isObject(nodes) || Object.keys(nodes).length === 0) {
    problems.add(null, 'the definition has no nodes: "nodes" must be an object with a key for each');
    return new Map();
  }
  if (Object.keys(nodes).length > LIMITS.workflowNodes) {
    problems.addOverLimit(`the workflow is over the limit of ${count(LIMITS.workflowNodes)} nodes`);
    return new Map();
  }
  await pause();
  const keys = keysInOrder(text, problems).filter((key) => Object.hasOwn(nodes, key));
  return new Map(keys.map((key) => [key, nodes[key]]));
}

function readJsonText(text: string, problems: Problems): unknown {
  try {
    return cleanJson(parseExactly(text), "the definition");
  } catch (error) {
    problems.add(
      null,
      error instanceof SyntaxError ? `not valid JSON${syntaxErrorIn(text)}` : (error as Error).message,
    );
    return undefined;
  }
}

/** Where a text that JSON.parse refused goes wrong, and why: ` at line 3, column 7: a comma is missing`. */
export function syntaxErrorIn(text: string): string {
  const fence = /^[ \t]*(```|~~~)/m.exec(text);
  if (fence) {
    const line = text.slice(0, fence.index).split("\n").length;
    return ` at line ${line}: it is in a Markdown code fence (${fence[1]}); keep only what is inside the fence`;
  }
  let place = "";
  const stop = new Error();
  const onError = (code: number, offset: number, _length: number, line: number, column: number): never => {
    place = ` at line ${line + 1}, column ${column + 1}: ${explain(printParseErrorCode(code), text, offset)}`;
    throw stop;
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (error) {
    if (error !== stop) return ": it is nested too deeply";
  }
  return place;
}

function explain(code: string, text: string, offset: number): string {
  const character = text.charAt(offset);
  if (/[“”„‘’]/.test(character)) return `a curly quote (${character}) stands where JSON needs a straight one (")`;
  if (character === "`") return "it is in Markdown's backticks (`), as in a code fence; keep only what is inside them";
  if (character === "'") return "JSON needs double quotes, not single ones";
  if (/[\]}]/.test(character) && text.slice(0, offset).trimEnd().endsWith(","))
    return `a trailing comma stands before ${character}`;
  const word = /^-?(NaN|Infinity|undefined|None|True|False)\b/.exec(text.slice(offset, offset + 12))?.[0];
  if (word) return `JSON has no ${word}; write a number, true, false or null`;
  if (code === "InvalidCommentToken") return "JSON has no comments";
  if (/^[\uFFFD\0]/.test(character)) return "the text is not UTF-8; save it as UTF-8";
  if (/[^\x20-\x7e]/.test(character))
    return `unexpected character U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  return code.replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase();
}

/** JSON.parse hides duplicate keys and sorts keys that look like numbers, so the text is read once more for both. */
function keysInOrder(text: string, problems: Problems): string[] {
  const nodeKeys = new Set<string>();
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty: (written, _offset, _length, line, _column, pathOf) => {
      if (problems.full) return;
      const name = storable(written);
      const seen = open.at(-1);
      const [top, nodeKey] = open.length === 2 || seen?.has(name) ? pathOf() : [];
      if (seen?.has(name)) {
        const owner = top === "nodes" ? storable(String(nodeKey ?? name)) : null;
        problems.add(owner, `duplicate key ${quote(name)} at line ${line + 1}`);
      }
      seen?.add(name);
      if (top === "nodes" && nodeKey === undefined) nodeKeys.add(name);
    },
  });
  return [...nodeKeys];
}
