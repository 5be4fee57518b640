import { isPlain } from "../../values/cel/comparisons.ts";
import type { Variables } from "../../values/cel/language.ts";
import { toCel } from "../../values/cel/maps.ts";
import { count, LIMITS, mebibytes } from "../../values/limits.ts";
import { Refusal } from "../../values/refusal.ts";
import { exceedsTextLimit, quote, storable } from "../../values/text.ts";
import { stopwatch, withinTime } from "../../values/time-limit.ts";
import { writeJson } from "../../values/write-json.ts";
import type { Use } from "../definition/definition.ts";
import { syntaxErrorIn } from "../definition/document.ts";
import { type Expression, type Shape, summaryOf, type Text } from "../definition/expressions.ts";
import { toJson, tooLarge } from "./cel-values.ts";
import type { Pausing } from "./state.ts";
import type { Transition } from "./transition.ts";
import { parseData, VariableSource } from "./variables.ts";

/** An expression failed at run time. That fails its node, and nothing else. */
export class EvaluationError extends Error {}

/** What all the expressions of one step may take together. It holds its instance's lock meanwhile. */
const STEP_MS = 5000;

/** A value as JSON text, or why there is none. */
type Result = string | EvaluationError;

const failureOf = ({ source }: Expression, error: unknown, hint = ""): EvaluationError =>
  new EvaluationError(storable(`expression ${quote(source)} failed: ${summaryOf(error)}${hint}`));

/** Evaluates the expressions of one step. Each is prepared, which may be interrupted, before its value is asked for. */
export class Evaluator {
  readonly #transition: Transition;
  readonly #variables: VariableSource;
  readonly #results = new Map<Expression, Result>();
  #spentMs = 0;
  #written = 0;

  constructor(transition: Transition) {
    this.#transition = transition;
    this.#variables = new VariableSource(transition);
  }

  /** Whether it has used a good part of what one step may, so that items which can wait had better. */
  get hasDoneItsShare(): boolean {
    return this.#spentMs > STEP_MS / 10 || this.#written > LIMITS.stepBytes / 8;
  }

  /** For a node that is about to start. */
  prepare(key: string): Pausing {
    const { forEach, uses } = this.#transition.node(key);
    if (forEach) return this.#prepare([["forEach", forEach]], key);
    // A call that is retried keeps its Idempotency-Key, so it must not say something else because time has passed.
    const { work, startedAt } = this.#transition.state(key);
    return this.#prepare(uses, key, work === "begun" && startedAt ? () => ({ now: startedAt }) : undefined);
  }

  /** What is the same for every item is evaluated once. */
  prepareItem(key: string, element: string, index: number): Pausing {
    const uses = this.#transition.node(key).uses.filter(([, each]) => each.variesByItem || !this.#results.has(each));
    return this.#prepare(uses, key, () => ({ item: toCel(parseData(element)), index: BigInt(index) }));
  }

  prepareSet(key: string): Pausing {
    const output = (): Partial<Variables> => ({ output: toCel(parseData(this.#transition.outputOf(key))) });
    return this.#prepare(this.#transition.node(key).set?.uses ?? [], key, output);
  }

  prepareTitle(): Pausing {
    return this.#prepare(this.#transition.definition.title?.uses ?? [], null);
  }

  prepareOutput(): Pausing {
    return this.#prepare(this.#transition.definition.output?.uses ?? [], null);
  }

  *#prepare(uses: Use[], at: string | null, makeOwn?: () => Partial<Variables>): Pausing {
    for (const [, expression] of uses) this.#results.delete(expression);
    let own: Partial<Variables> | undefined;
    for (const [field, expression] of uses) {
      let result: Result;
      try {
        own ??= makeOwn?.();
        const variables = { ...(yield* this.#variables.for(expression, at)), ...own };
        // The limit of a text is for each element of a forEach.
        result = this.#evaluate(expression, variables, field === "forEach" ? LIMITS.stepBytes : LIMITS.textBytes);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        result = failureOf(expression, error);
      }
      this.#results.set(expression, result);
      yield;
      if (result instanceof EvaluationError && this.#overBudget()) return;
    }
  }

  /** The value of a prepared expression, as JSON text. */
  json(expression: Expression): string {
    const result = this.#results.get(expression) ?? new EvaluationError(this.#overBudget() ?? "it was not evaluated");
    if (result instanceof EvaluationError) throw result;
    return result;
  }

  /** A text with its prepared expressions filled in. What is put in is never expanded again. */
  text(text: Text, escaped = (value: string): string => value): string {
    const show = (json: string): string => escaped(json.startsWith('"') ? JSON.parse(json) : json);
    let filled = "";
    for (const part of text) {
      filled += typeof part === "string" ? part : show(this.json(part));
      if (filled.length > LIMITS.textBytes) break;
    }
    if (exceedsTextLimit(filled))
      throw new EvaluationError(`a text came out over the limit of ${mebibytes(LIMITS.textBytes)}`);
    return filled;
  }

  /** A JSON value with its prepared expressions filled in, as JSON text. */
  value(whole: Shape, field: string): string {
    let room = LIMITS.textBytes;
    const spend = (json: string): string => {
      room -= Buffer.byteLength(json);
      if (room >= 0) return json;
      throw new EvaluationError(`${quote(field)} came out over the limit of ${mebibytes(LIMITS.textBytes)}`);
    };
    const write = (shape: Shape): string => {
      if ("json" in shape) return spend(shape.json);
      if ("list" in shape) return `[${shape.list.map(write).join(",")}]`;
      if ("fields" in shape)
        return `{${shape.fields.map(([name, each]) => `${JSON.stringify(name)}:${write(each)}`).join(",")}}`;
      const [only, ...others] = shape.text;
      return spend(
        typeof only === "object" && others.length === 0 ? this.json(only) : JSON.stringify(this.text(shape.text)),
      );
    };
    return write(whole);
  }

  /** The elements of a prepared forEach, each as JSON text. */
  elements(forEach: Expression): string[] {
    const json = this.json(forEach);
    const refuse = (why: string): Error => new EvaluationError(`"forEach" ${quote(forEach.source)} ${why}`);
    const list = parseData(json);
    if (!Array.isArray(list)) throw refuse(`must come out as a list, not ${quote(json)}`);
    if (list.length > LIMITS.forEachItems)
      throw refuse(`has ${count(list.length)} elements, which is over the limit of ${count(LIMITS.forEachItems)}`);
    const elements = list.map(writeJson);
    const large = elements.findIndex(exceedsTextLimit);
    if (large !== -1)
      throw refuse(`has an element over the limit of ${mebibytes(LIMITS.textBytes)}, at index ${large}`);
    return elements;
  }

  #evaluate(expression: Expression, variables: Variables, mostBytes: number): Result {
    const work = (): string => {
      const value = expression.evaluate(variables);
      // What a path finds was parsed from JSON, and needs no copy to be written as JSON.
      const isJson = expression.isPath && (Array.isArray(value) || isPlain(value));
      return writeJson(isJson ? value : toJson(value, { left: mostBytes }));
    };
    const spentMs = stopwatch();
    try {
      const overBudget = this.#overBudget();
      if (overBudget) throw new Error(overBudget);
      const written = expression.isPath ? work() : withinTime(LIMITS.evaluationMs, work);
      this.#written += written.length;
      if (!written.startsWith('"') && Buffer.byteLength(written) > mostBytes) throw tooLarge();
      return written;
    } catch (error) {
      return failureOf(expression, error, this.#contextHint(expression, error));
    } finally {
      this.#spentMs += spentMs();
    }
  }

  /** A context of broken JSON counts as plain text, which has no fields. */
  #contextHint({ source }: Expression, error: unknown): string {
    const { context } = this.#variables;
    const missesField = /\bcontext[.[]/.test(source) && summaryOf(error).startsWith("No such key");
    if (!missesField || typeof context !== "string" || !/^\s*([{[`]|~~~)/.test(context)) return "";
    const cause = syntaxErrorIn(context);
    return cause && `; the context is plain text, since it is not valid JSON${cause}`;
  }

  #overBudget(): string | null {
    if (this.#spentMs > STEP_MS) return `the expressions of this step took longer than the limit of ${STEP_MS} ms`;
    if (this.#written <= LIMITS.stepBytes) return null;
    return `the values of this step are over the limit of ${mebibytes(LIMITS.stepBytes)}`;
  }
}

/** Whether an error is a fault of the definition or its data, and so fails one node. */
export const isFaultOfNode = (error: unknown): error is Error =>
  error instanceof EvaluationError || error instanceof Refusal;
