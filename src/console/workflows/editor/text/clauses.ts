import type { ASTNode } from "@marcbachmann/cel-js";
import { sourceOf, type Value, valueNamed } from "../values.ts";
import { stringLiteral, treeOf } from "./expressions.ts";

/** The conditions that the builder can show: tests of single values, of which all or any must hold. */

export interface Clause {
  /** The source of the value, as it is written. */
  subject: string;
  /** An operator, `contains`, `yes`, `no`, or `switch` for the value itself. */
  test: string;
  operand: string;
}

export interface Question {
  joiner: "&&" | "||";
  clauses: Clause[];
}

export const BLANK_CLAUSE: Clause = { subject: "", test: "", operand: "" };

const EQUALITY = { "==": "is", "!=": "is not" };
const ORDER = { ">": "is more than", ">=": "is at least", "<": "is less than", "<=": "is at most" };
const SWITCH = { switch: "picks the way" };

export function testsOf({ shape }: Value): Record<string, string> {
  if (shape.kind === "boolean") return { yes: "is yes", no: "is no" };
  if (shape.kind === "number") return { ...ORDER, ...EQUALITY };
  if (shape.kind === "choice") return { ...EQUALITY, ...SWITCH };
  if (shape.kind !== "text") return { ...EQUALITY, ...ORDER, ...SWITCH };
  if (shape.format === "date") return { ...EQUALITY, "<": "is before", ">": "is after" };
  return { ...EQUALITY, contains: "contains", ...SWITCH };
}

export const takesOperand = ({ test }: Clause): boolean => !["", "yes", "no", "switch"].includes(test);

/** A value that was left out counts as 0, no or an empty text. */
export const subjectOf = (value: Value): string =>
  sourceOf(value, value.shape.kind === "number" ? "0" : value.shape.kind === "boolean" ? "false" : "''");

const NUMBER = /^-?\d+(\.\d+)?$/;

/** A choice's operand is the JSON of its option. Null where the operand is not whole yet. */
function literalOf({ shape }: Value, operand: string): string | null {
  if (shape.kind === "choice") return operand.startsWith('"') ? stringLiteral(JSON.parse(operand)) : operand || null;
  if (shape.kind === "text") return shape.format === "date" && operand === "" ? null : stringLiteral(operand);
  if (NUMBER.test(operand.trim())) return operand.trim();
  return shape.kind === "number" ? null : stringLiteral(operand);
}

function writeClause(clause: Clause, values: Value[]): string | null {
  const { subject, test, operand } = clause;
  const value = valueNamed(subject, values);
  if (!value) return null;
  if (!takesOperand(clause)) return test === "no" ? `!${subject}` : subject;
  const literal = literalOf(value, operand);
  return literal && (test === "contains" ? `${subject}.contains(${literal})` : `${subject} ${test} ${literal}`);
}

/** Null while a clause is not whole. */
export function writeQuestion({ joiner, clauses }: Question, values: Value[]): string | null {
  const parts = clauses.map((clause) => writeClause(clause, values));
  return parts.includes(null) ? null : parts.join(` ${joiner} `);
}

function readClause(ast: ASTNode, source: string, values: Value[]): Clause | null {
  const textOf = ({ start, end }: ASTNode): string => source.slice(start, end);
  const clause = (of: ASTNode, test: string | null, literal?: ASTNode): Clause | null => {
    const value = valueNamed(textOf(of), values);
    if (!value) return null;
    const text = literal?.op === "value" && typeof literal.args === "string" ? literal.args : null;
    const shown = text !== null && value.shape.kind === "choice" ? JSON.stringify(text) : text;
    const read = {
      subject: textOf(of),
      test: test ?? (value.shape.kind === "boolean" ? "yes" : "switch"),
      operand: shown ?? (literal ? textOf(literal) : ""),
    };
    // It must be written back with the same meaning: the text '5' is not the number, nor another value a text.
    const expected = text === null ? read.operand : stringLiteral(text);
    const isOption = value.shape.kind !== "choice" || value.shape.options.some(({ json }) => json === read.operand);
    const isFaithful = !literal || (isOption && literalOf(value, read.operand) === expected);
    return isFaithful && Object.hasOwn(testsOf(value), read.test) ? read : null;
  };
  if (ast.op === "!_") return clause(ast.args, "no");
  if (ast.op === "rcall" && ast.args[0] === "contains") return clause(ast.args[1], "contains", ast.args[2][0]);
  if (!Object.hasOwn({ ...EQUALITY, ...ORDER }, ast.op)) return clause(ast, null);
  const [left, right] = ast.args as [ASTNode, ASTNode];
  return clause(left, ast.op, right);
}

/** Null for an expression that the builder cannot show. */
export function readQuestion(source: string, values: Value[]): Question | null {
  if (source.trim() === "") return { joiner: "&&", clauses: [BLANK_CLAUSE] };
  const tree = treeOf(source);
  if (!tree) return null;
  const joiner = tree.op === "||" ? "||" : "&&";
  const partsOf = (ast: ASTNode): ASTNode[] => (ast.op === joiner ? ast.args.flatMap(partsOf) : [ast]);
  const clauses = partsOf(tree).map((part) => readClause(part, source, values));
  return clauses.every((clause) => clause !== null) ? { joiner, clauses } : null;
}
