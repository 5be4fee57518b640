import { type ASTNode, Environment } from "@marcbachmann/cel-js";
import { LargeNumber } from "../large-numbers.ts";
import { ADDED_FUNCTIONS, FUNCTIONS } from "./functions.ts";
import { keyIn, mapOf } from "./maps.ts";
import { approximately, negate } from "./numbers.ts";
import { ADDED_OPERATORS, OPERATORS } from "./operators.ts";

/**
 * Joins the library, which parses, checks types and walks the tree, with this folder's definitions. It lets no
 * overload be replaced, so ours are put in front of its own on each node. Only this file knows the library's insides.
 */

const cel = new Environment({ homogeneousAggregateLiterals: false, enableOptionalTypes: true })
  .registerVariable("context", "dyn")
  .registerVariable("nodes", "map<string, dyn>")
  .registerVariable("state", "map<string, dyn>")
  .registerVariable("now", "google.protobuf.Timestamp")
  .registerType("LargeNumber", LargeNumber);

/** An added overload is reached only where our definition, which comes first, had no answer. */
function unfit(): never {
  throw new Error("no overload fits these values");
}
for (const signature of ADDED_FUNCTIONS) cel.registerFunction(signature, unfit);
for (const signature of ADDED_OPERATORS) cel.registerOperator(signature, unfit);

/** Where an expression stands decides what else it may name: `item` and `index` under a forEach, and `output` in a `set`. */
export type Scope = "node" | "item" | "result";

export interface Variables {
  context: unknown;
  nodes: Map<string, unknown>;
  state?: Map<string, unknown>;
  now?: Date;
  item?: unknown;
  index?: bigint;
  output?: unknown;
}

const ENVIRONMENTS: Record<Scope, Environment> = {
  node: cel,
  item: cel.clone().registerVariable("item", "dyn").registerVariable("index", "int"),
  result: cel.clone().registerVariable("output", "dyn"),
};

export interface Program {
  /** Every node of its tree, each before those below it. */
  nodes: ASTNode[];
  /** As far as it is known before it runs: `bool`, `string`, `dyn` and so on. */
  type: string;
  evaluate: (variables: Variables) => unknown;
}

/** Throws where the expression is not valid. */
export function compile(source: string, scope: Scope = "node"): Program {
  const evaluate = ENVIRONMENTS[scope].parse(source);
  const nodes = nodesUnder(evaluate.ast);
  for (const node of nodes) correctSyntax(node, source);
  const { error, type = "dyn" } = evaluate.check();
  if (error) throw error;
  for (const node of nodes) correctOverloads(node);
  return { nodes, type, evaluate };
}

interface HasMacro {
  macroHasProps?: ASTNode[];
  typeCheck(checker: { check(node: ASTNode, scope: unknown): unknown }, macro: HasMacro, scope: unknown): unknown;
}

type Node = ASTNode & {
  meta: { macro?: HasMacro };
  setMeta(
    key: "evaluate",
    evaluate: (walker: { run(node: ASTNode, scope: unknown): unknown }, node: unknown, scope: unknown) => unknown,
  ): void;
  /** Set by the type check. It takes the two operands, or the one, or a call's list of arguments. */
  handle?: (a: unknown, b: unknown, c: unknown, d: unknown) => unknown;
};

function nodesUnder(root: ASTNode): Node[] {
  const nodes: Node[] = [];
  const waiting: unknown[] = [root];
  while (waiting.length > 0) {
    const next = waiting.pop();
    if (Array.isArray(next)) waiting.push(...next);
    else if (typeof next === "object" && next !== null && "op" in next) {
      const node = next as Node;
      nodes.push(node);
      if (node.op !== "value") waiting.push(node.args);
    }
  }
  return nodes;
}

function correctSyntax(node: Node, source: string): void {
  if (node.op === "map") {
    // The library would turn every key into a string, and drop some.
    const entries = node.args;
    node.setMeta("evaluate", (walker, _, scope) =>
      mapOf(entries.map(([key, value]) => [walker.run(key, scope), walker.run(value, scope)])),
    );
  } else if (node.op === "value" && node.args instanceof Uint8Array) {
    // It would keep one byte of each character, where CEL has its UTF-8.
    const escaped = (text: string): string => Buffer.from(text).toString("hex").replace(/../g, "\\x$&");
    const bytes: unknown = cel.evaluate(source.slice(node.start, node.end).replace(/[^\0-\x7f]+/g, escaped));
    node.setMeta("evaluate", () => bytes);
  } else if (node.op === "call" && node.args[0] === "has" && node.meta.macro) {
    allowAnyTarget(node.meta.macro, node.args[1][0]);
  }
}

/** The library's `has` takes only a chain of names, and would refuse `has(nodes["my-step"].output.total)`. */
function allowAnyTarget(macro: HasMacro, argument: ASTNode | undefined): void {
  if (argument?.op !== ".") return;
  const fields: ASTNode[] = [];
  let target: ASTNode = argument;
  for (; target.op === "." || target.op === ".?"; target = target.args[0]) fields.push(target);
  macro.macroHasProps = [...fields, target];
  const { typeCheck } = macro;
  macro.typeCheck = (checker, self, scope) => {
    checker.check(target, scope);
    return typeCheck(checker, self, scope);
  };
}

function correctOverloads(node: Node): void {
  const { handle } = node;
  if (!handle) return;
  const operator = OPERATORS.get(node.op);
  if (operator) node.handle = (a, b, c, d) => operator(a, b) ?? handle(a, b, c, d);
  else if (node.op === "-_") node.handle = (a, b, c, d) => negate(a) ?? handle(a, b, c, d);
  else if (node.op === "[]" || node.op === "[?]") node.handle = (a, b, c, d) => handle(a, keyIn(a, b), c, d);
  else if (node.op === "call" || node.op === "rcall") {
    const define = FUNCTIONS.get(node.args[0]);
    if (define) node.handle = (args, b, c, d) => define(...(args as unknown[])) ?? handle(args, b, c, d);
    else if (node.args[0] === "type") node.handle = (args, b, c, d) => handle(asDoubles(args as unknown[]), b, c, d);
  }
}

const asDoubles = (values: unknown[]): unknown[] =>
  values.map((value) => (value instanceof LargeNumber ? approximately(value) : value));
