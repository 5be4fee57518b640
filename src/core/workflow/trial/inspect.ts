import type { ASTNode } from "@marcbachmann/cel-js";
import { suggestion } from "../../values/suggest.ts";
import { quote } from "../../values/text.ts";
import type { Expression } from "../definition/expressions.ts";
import { ANYTHING, admits, either, inWords, listOf, mayBe, type Outline, oneOf, type Part } from "./outline.ts";

/** Follows an expression through what is known of its variables, and notes where it asks for what is not there. */

export type Variables = ReadonlyMap<string, Part>;

export interface Inspection {
  outline: Outline;
  /** Each goes on from "this field …". */
  doubts: string[];
  /** The fields of `context` that it names, with null for the whole. */
  ofContext: Set<string | null>;
}

const BOOLEAN: Outline = { types: ["boolean"] };
const OF_TYPE: Record<string, Outline> = {
  bool: BOOLEAN,
  string: { types: ["string"] },
  int: { types: ["number"] },
  uint: { types: ["number"] },
  double: { types: ["number"] },
};
const COMPARISONS = ["==", "!=", "<", "<=", ">", ">=", "in", "!_", "&&", "||"];
const MACROS = ["all", "exists", "exists_one", "filter", "map"];
/** An expression that is nested more deeply is not looked into. */
const DEEPEST = 200;

export function inspect(expression: Expression, variables: Variables): Inspection {
  const inspector = new Inspector(expression.source);
  const tree = expression.tree();
  const outline = tree ? inspector.visit(tree, variables, 0) : ANYTHING;
  return { ...inspector.findings(), outline: outline.types ? outline : (OF_TYPE[expression.type] ?? outline) };
}

const isTree = (value: unknown): value is ASTNode => typeof value === "object" && value !== null && "op" in value;

/** `target.name`, `target.?name` or `target["name"]`. */
function selectionIn(ast: ASTNode | undefined): { target: ASTNode; name: string } | null {
  if (ast?.op === "." || ast?.op === ".?") return { target: ast.args[0], name: ast.args[1] };
  if (ast?.op !== "[]" && ast?.op !== "[?]") return null;
  const [target, index] = ast.args;
  return index.op === "value" && typeof index.args === "string" ? { target, name: index.args } : null;
}

class Inspector {
  readonly #source: string;
  /** By the name of the field. `isLikely` is one that counts even where the expression allows for its absence. */
  readonly #missing: { name: string; doubt: string; isLikely: boolean }[] = [];
  readonly #allowedFor = new Set<string>();
  readonly #doubts = new Set<string>();
  readonly #ofContext = new Set<string | null>();

  constructor(source: string) {
    this.#source = source;
  }

  findings(): Omit<Inspection, "outline"> {
    const missing = this.#missing.filter(({ name, isLikely }) => isLikely || !this.#allowedFor.has(name));
    return { doubts: [...new Set(missing.map(({ doubt }) => doubt)), ...this.#doubts], ofContext: this.#ofContext };
  }

  visit(ast: ASTNode, variables: Variables, depth: number, selected: string | null = null): Outline {
    if (depth > DEEPEST) return ANYTHING;
    const visit = (each: ASTNode): Outline => this.visit(each, variables, depth + 1);
    const selection = selectionIn(ast);
    if (selection) {
      const { target, name } = selection;
      if (ast.op.includes("?")) this.#allowedFor.add(name);
      return this.#field(this.visit(target, variables, depth + 1, name), target, name);
    }
    switch (ast.op) {
      case "id":
        if (ast.args === "context") this.#ofContext.add(selected);
        return variables.get(ast.args)?.() ?? ANYTHING;
      case "value":
        if (typeof ast.args === "bigint") return oneOf([Number(ast.args)]);
        return typeof ast.args === "object" && ast.args !== null ? ANYTHING : oneOf([ast.args]);
      case "[]":
      case "[?]": {
        const [target = ANYTHING] = ast.args.map(visit);
        return (String(target.types) === "array" && target.element?.()) || ANYTHING;
      }
      case "list":
        return listOf(either(ast.args.map(visit)));
      case "?:":
        return either(ast.args.map(visit).slice(1));
      case "rcall":
        return this.#method(ast.args, variables, depth + 1);
      case "==":
      case "!=":
        this.#compare(ast.args, ast.args.map(visit));
        return BOOLEAN;
    }
    if (ast.op === "call" && ast.args[0] === "has") {
      for (let each = selectionIn(ast.args[1][0]); each; each = selectionIn(each.target))
        this.#allowedFor.add(each.name);
    } else if (ast.op === "in" && ast.args[0].op === "value") this.#allowedFor.add(String(ast.args[0].args));
    for (const each of [ast.args].flat(3)) if (isTree(each)) visit(each);
    return COMPARISONS.includes(ast.op) ? BOOLEAN : ANYTHING;
  }

  #method([name, target, args]: [string, ASTNode, ASTNode[]], variables: Variables, depth: number): Outline {
    const receiver = this.visit(target, variables, depth);
    const [first, second] = args;
    let inner = variables;
    if (first?.op === "id" && second && (MACROS.includes(name) || name === "bind")) {
      const element = (String(receiver.types) === "array" && receiver.element?.()) || ANYTHING;
      const bound = name === "bind" ? this.visit(second, variables, depth) : element;
      inner = new Map([...variables, [first.args, () => bound]]);
    }
    const rest = inner === variables ? args : args.slice(name === "bind" ? 2 : 1);
    const last = rest.map((each) => this.visit(each, inner, depth)).at(-1) ?? ANYTHING;
    if (name === "orValue") return either([receiver, last]);
    if (name === "filter") return listOf((String(receiver.types) === "array" && receiver.element?.()) || ANYTHING);
    return name === "map" ? listOf(last) : ANYTHING;
  }

  #field(outline: Outline, target: ASTNode, name: string): Outline {
    const { fields, hasOthers, isClosed = false } = outline;
    const field = mayBe(outline, "object") && fields?.get(name);
    if (field) return field();
    const reads = `reads ${quote(name)} of ${this.#textOf(target)}, which`;
    if (!mayBe(outline, "object")) {
      this.#missing.push({ name, doubt: `${reads} is ${inWords({ types: outline.types })}`, isLikely: true });
    } else if (fields && !hasOthers && !outline.unlisted?.includes(name)) {
      const names = [...fields.keys()];
      const hint = fields.get("output")?.().fields?.has(name)
        ? `; did you mean ${quote(`output.${name}`)}?`
        : suggestion(name, names);
      const known = names.length > 0 ? `; it has ${names.slice(0, 10).map(quote).join(", ")}` : "";
      this.#missing.push({ name, doubt: `${reads} has no such field${hint || known}`, isLikely: isClosed || !!hint });
    }
    return ANYTHING;
  }

  #compare(sides: [ASTNode, ASTNode], outlines: Outline[]): void {
    const at = sides.findIndex((side) => side.op === "value" && typeof side.args === "string");
    const [literal, other, outline] = [sides[at]?.args, sides[1 - at], outlines[1 - at]];
    if (typeof literal !== "string" || !other || other.op === "value" || !outline || admits(outline, literal)) return;
    const hint = suggestion(literal, outline.values?.map(String) ?? []);
    this.#doubts.add(`compares ${quote(literal)} with ${this.#textOf(other)}, which is ${inWords(outline)}${hint}`);
  }

  #textOf({ start, end }: ASTNode): string {
    return this.#source.slice(start, end).replace(/\s+/g, " ").slice(0, 100).toWellFormed();
  }
}
