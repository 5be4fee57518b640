import { LIMITS, mebibytes } from "../../limits.ts";
import { cleanJson, isObject, type Json, readJson } from "../../values/json.ts";
import { exceedsTextLimit, quote, storable, withoutByteOrderMark } from "../../values/text.ts";
import { withinTime } from "../../values/time-limit.ts";
import type { Definition } from "../definition/definition.ts";
import { type Expression, summaryOf, type Text } from "../definition/expressions.ts";
import { upstreamOf } from "../definition/graph.ts";
import type { NodeState } from "./state.ts";

/** An expression failed at run time. That fails its node, and nothing else. */
export class EvaluationError extends Error {}

/** What all the expressions of one step may take together, however many nodes it starts. */
const STEP_MS = 5 * LIMITS.evaluationMs;
const STEP_CHARACTERS = 32 * LIMITS.textBytes;

/** What expressions see as `context`: the parsed JSON, or the plain text where it is not JSON. */
export function parseContext(context: string | null): Json {
  const text = withoutByteOrderMark(context ?? "");
  if (text === "") return {};
  try {
    return cleanJson(JSON.parse(text), "context");
  } catch (error) {
    if (error instanceof SyntaxError) return text.replaceAll("\r\n", "\n");
    throw error;
  }
}

/** Evaluates the expressions of one step. */
export class Evaluator {
  readonly #definition: Definition;
  readonly #contextText: string | null;
  readonly #stateOf: (key: string) => NodeState;
  readonly #views = new WeakMap<NodeState, unknown>();
  #context: unknown;
  #spentMs = 0;
  #written = 0;

  constructor(definition: Definition, context: string | null, stateOf: (key: string) => NodeState) {
    this.#definition = definition;
    this.#contextText = context;
    this.#stateOf = stateOf;
  }

  /** The value of an expression of this node, as JSON text. */
  json(key: string, expression: Expression): string {
    return this.#evaluate(key, expression, (value) => JSON.stringify(value));
  }

  /** A text with its expressions filled in. What is put in is never expanded again. */
  text(key: string, text: Text): string {
    const show = (value: Json): string => (typeof value === "string" ? value : JSON.stringify(value));
    const filled = text.map((part) => (typeof part === "string" ? part : this.#evaluate(key, part, show))).join("");
    if (exceedsTextLimit(filled))
      throw new EvaluationError(`a text came out over the limit of ${mebibytes(LIMITS.textBytes)}`);
    return filled;
  }

  #evaluate(key: string, expression: Expression, write: (value: Json) => string): string {
    const keys = expression.reads === "all" ? [...upstreamOf(this.#definition, key)] : expression.reads;
    const nodes = new Map(keys.map((each) => [each, this.#view(this.#stateOf(each))]));
    this.#context ??= toCel(parseContext(this.#contextText));
    const work = (): string => {
      const started = performance.now();
      const written = write(toJson(expression.evaluate({ context: this.#context, nodes })));
      if (!expression.isPath || written.length > 1000) this.#spentMs += performance.now() - started;
      return written;
    };
    try {
      if (this.#spentMs > STEP_MS)
        throw new Error(`the expressions of this step took longer than the limit of ${STEP_MS} ms`);
      const written = expression.isPath ? work() : withinTime(LIMITS.evaluationMs, work);
      this.#written += written.length;
      if (exceedsTextLimit(written)) throw new Error(`its value is over the limit of ${mebibytes(LIMITS.textBytes)}`);
      if (this.#written > STEP_CHARACTERS)
        throw new Error(`the values of this step are over the limit of ${mebibytes(STEP_CHARACTERS)}`);
      return written;
    } catch (error) {
      throw new EvaluationError(storable(`expression ${quote(expression.source)} failed: ${summaryOf(error)}`));
    }
  }

  #view(state: NodeState): unknown {
    if (!this.#views.has(state))
      this.#views.set(state, toCel({ status: state.status, output: readJson(state.outputData) }));
    return this.#views.get(state);
  }
}

/** Objects become Maps, in which `__proto__` and `constructor` are keys like any other. */
function toCel(value: Json): unknown {
  if (Array.isArray(value)) return value.map(toCel);
  if (typeof value !== "object" || value === null) return value;
  return new Map(Object.entries(value).map(([key, item]) => [key, toCel(item)]));
}

function toJson(value: unknown): Json {
  if (typeof value === "string") return storable(value);
  if (value === null || typeof value === "boolean") return value;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "number") {
    if (!Number.isFinite(value)) throw new Error(`its value is ${value}, perhaps from a division by zero`);
    return value;
  }
  if (Array.isArray(value)) return value.map(toJson);
  if (value instanceof Date) return value.toISOString();
  const isPlain = isObject(value) && [null, Object.prototype].includes(Object.getPrototypeOf(value));
  const entries = value instanceof Map ? [...value] : isPlain ? Object.entries(value) : null;
  if (!entries) throw new Error("its value has no JSON form; convert it with string(), int() or orValue()");
  return Object.fromEntries(entries.map(([key, item]) => [storable(String(key)), toJson(item)]));
}
