import type { ASTNode } from "@marcbachmann/cel-js";
import { compile, type Program, type Scope } from "../../values/cel/language.ts";

/** Parses CEL expressions and the texts that hold them in `{{ }}`. */

export interface Expression extends Pick<Program, "type" | "evaluate"> {
  source: string;
  /** The keys of the nodes that it names, or "all" where it uses `nodes` in a way that hides them. */
  reads: string[] | "all";
  /** Those of them of which it takes only the status or the error, so that their outputs need not be read. */
  skipsOutputOf: string[];
  /** The same for the keys of `state`. */
  readsState: string[] | "all";
  /** Whether it may name `item` or `index`, and so differ from one item to the next. */
  variesByItem: boolean;
  /** Whether it may name `now`, and so must not be evaluated ahead of its use. */
  variesByTime: boolean;
  /** Its syntax. A function, so that two expressions can be compared as JSON. */
  tree: () => ASTNode | undefined;
  /** A plain path such as `context.number`, which cannot take long. */
  isPath: boolean;
}

export type Text = (string | Expression)[];

/** A JSON value whose strings may hold expressions. A string that is exactly one of them takes its value, of any type. */
export type Shape = { json: string } | { text: Text } | { list: Shape[] } | { fields: [name: string, Shape][] };

const LONGEST = 10_000;
const MOST_IN_A_TEXT = 1000;

/** The first line of an error of the CEL library; the rest draws the expression. */
export function summaryOf(error: unknown): string {
  if (error instanceof RangeError) return "it is too large or too deeply nested";
  return (error instanceof Error ? error.message : String(error)).split("\n", 1).join("").slice(0, 300);
}

/** Throws where the expression is not valid. */
export function parseExpression(source: string, scope: Scope = "node"): Expression {
  if (source.length > LONGEST) throw new Error(`it is over the limit of ${LONGEST} characters`);
  const { nodes, type, evaluate } = compile(source, scope);
  const [root] = nodes;
  const isPath = nodes.every(({ op }) => [".", "[]", "id", "value"].includes(op));
  // A macro's own variable may be called `state`, as in `context.states.exists(state, state.open)`.
  const hidesState = nodes.some((node) => node.op === "rcall" && isName(node.args[2][0], "state"));
  return {
    source,
    reads: keysUnder("nodes", nodes),
    skipsOutputOf: keysWithoutOutput(nodes),
    readsState: hidesState ? "all" : keysUnder("state", nodes),
    variesByItem: nodes.some((node) => isName(node, "item") || isName(node, "index")),
    variesByTime: nodes.some((node) => isName(node, "now")),
    tree: () => root,
    isPath,
    type,
    evaluate,
  };
}

const isName = (ast: ASTNode | undefined, name: string): boolean => ast?.op === "id" && ast.args === name;

function keysUnder(name: string, tree: ASTNode[]): string[] | "all" {
  const keys = tree.flatMap((node) => keyUnder(name, node) ?? []);
  return tree.filter((node) => isName(node, name)).length > keys.length ? "all" : [...new Set(keys)];
}

/** The key in `name.key` or `name["key"]`. */
function keyUnder(name: string, ast: ASTNode): string | null {
  if (ast.op === "." || ast.op === ".?") return isName(ast.args[0], name) ? ast.args[1] : null;
  if (ast.op !== "[]" && ast.op !== "[?]") return null;
  const [target, index] = ast.args;
  return isName(target, name) && index.op === "value" && typeof index.args === "string" ? index.args : null;
}

function keysWithoutOutput(tree: ASTNode[]): string[] {
  if (keysUnder("nodes", tree) === "all") return [];
  const beforeFact = new Set(
    tree.flatMap((node) => (node.op === "." && ["status", "error"].includes(node.args[1]) ? node.args[0] : [])),
  );
  const withOutput = new Set(tree.flatMap((node) => (beforeFact.has(node) ? [] : keyUnder("nodes", node))));
  return [...beforeFact].flatMap((node) => keyUnder("nodes", node) ?? []).filter((key) => !withOutput.has(key));
}

/** Cuts a text into literal parts and the sources of its expressions. Throws where a `{{` is not closed. */
export function splitText(text: string): (string | { source: string })[] {
  const parts: (string | { source: string })[] = [];
  let from = 0;
  for (let open = text.indexOf("{{"); open !== -1; open = text.indexOf("{{", from)) {
    if (parts.length === 2 * MOST_IN_A_TEXT) throw new Error(`it is over the limit of ${MOST_IN_A_TEXT} expressions`);
    const close = closingBraces(text, open + 2);
    if (close === -1) throw new Error('a "{{" has no closing "}}"; write {{ "{{" }} for the braces themselves');
    parts.push(text.slice(from, open), { source: text.slice(open + 2, close).trim() });
    from = close + 2;
  }
  return [...parts, text.slice(from)].filter((part) => part !== "");
}

const QUOTES = ['"""', "'''", '"', "'"];

/** Braces inside the expression's own strings and maps do not close it. A quote inside a comment opens no string. */
function closingBraces(text: string, start: number): number {
  let depth = 0;
  let inComment = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (depth === 0 && text.startsWith("}}", at)) return at;
    if (inComment) inComment = character !== "\n";
    else if (character === '"' || character === "'") at = endOfString(text, at);
    else if (character === "{") depth++;
    else if (character === "}" && depth > 0) depth--;
    else inComment = text.startsWith("//", at);
  }
  return -1;
}

/** The place of the last character of the string that opens at `open`, or the end of the text. */
function endOfString(text: string, open: number): number {
  const quote = QUOTES.find((each) => text.startsWith(each, open)) ?? "";
  let at = open + quote.length;
  while (at < text.length && !text.startsWith(quote, at)) at += text[at] === "\\" ? 2 : 1;
  return at + quote.length - 1;
}

/** The text itself, where it holds no expression. */
export function literalOf(text: Text): string | null {
  return text.every((part) => typeof part === "string") ? text.join("") : null;
}
