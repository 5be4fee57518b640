import type { Scope } from "../../values/cel/language.ts";
import { isObject } from "../../values/json.ts";
import { quote } from "../../values/text.ts";
import type { Pause } from "../../values/time-limit.ts";
import { writeJson } from "../../values/write-json.ts";
import type { Filled, Use } from "./definition.ts";
import { type Expression, parseExpression, type Shape, splitText, summaryOf, type Text } from "./expressions.ts";

export type Report = (message: string) => void;

const HINTS: [unknown: RegExp, hint: string][] = [
  [/Unknown variable: (item|index)\b/, '; item and index exist only in a node with "forEach", and not in its "set"'],
  [/Unknown variable: output\b/, '; output exists only in "set"; elsewhere write nodes.<key>.output'],
];

/** Parses the expressions in fields that are filled in at the same moment, and keeps a list of them. */
export class FieldReader {
  readonly uses: Use[] = [];
  readonly #scope: Scope;
  readonly #report: Report;
  readonly #pause: Pause;

  constructor(scope: Scope, report: Report, pause: Pause) {
    this.#scope = scope;
    this.#report = report;
    this.#pause = pause;
  }

  expression(source: string, field: string): Expression | undefined {
    try {
      const expression = parseExpression(source, this.#scope);
      this.uses.push([field, expression]);
      return expression;
    } catch (error) {
      const summary = summaryOf(error);
      const where = field === "expression" ? "" : ` in ${field}`;
      this.#report(`bad expression ${quote(source)}${where}: ${summary}${hintFor(source, summary)}`);
      return undefined;
    }
  }

  async text(written: string, field: string): Promise<Text> {
    const text: Text = [];
    try {
      for (const part of splitText(written)) {
        text.push(typeof part === "string" ? part : (this.expression(part.source, field) ?? ""));
        await this.#pause();
      }
    } catch (error) {
      this.#report(`bad expression in ${field}: ${summaryOf(error)}`);
    }
    return text;
  }

  /** The names of an object's fields are never filled in. */
  async shape(written: unknown, field: string): Promise<Shape> {
    if (!holdsExpression(written)) return { json: writeJson(written) };
    if (typeof written === "string") return { text: await this.text(written, field) };
    const members: [string, Shape][] = [];
    for (const [name, value] of Object.entries(written as object)) members.push([name, await this.shape(value, field)]);
    return Array.isArray(written) ? { list: members.map(([, shape]) => shape) } : { fields: members };
  }

  async filled(written: unknown, field: string): Promise<Filled> {
    return { shape: await this.shape(written, field), uses: this.uses };
  }
}

export function holdsExpression(written: unknown): boolean {
  if (typeof written === "string") return written.includes("{{");
  return (Array.isArray(written) || isObject(written)) && Object.values(written).some(holdsExpression);
}

function hintFor(source: string, summary: string): string {
  if (source.trimStart().startsWith("{{")) return "; write it here without {{ }}";
  if (/nodes\.\w*(-[a-z]|[^\x20-\x7e])/i.test(source))
    return '; write nodes["my-step"] for a key that is not a plain name';
  return HINTS.find(([unknown]) => unknown.test(summary))?.[1] ?? "";
}
