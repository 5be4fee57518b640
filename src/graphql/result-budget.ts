import { GraphQLError, type GraphQLResolveInfo, responsePathAsArray } from "graphql";
import { tooManyRows, tooMuchText } from "../core/kernel/result-limits.ts";
import { isObject } from "../core/values/json.ts";
import { count, LIMITS } from "../core/values/limits.ts";
import { overLimit } from "../core/values/refusal.ts";
import type { Widths } from "./shape.ts";

const NOT_SENT_AS_IT_IS = /[^ !#-[\]-~]/;
/** A stored text has no lone surrogate, which JSON would escape too. */
const ESCAPED = /[^ !#-[\]-\uffff]/;

/** The bytes that a text takes in a response, where one character can become six. */
export function sentSize(text: string): number {
  if (!NOT_SENT_AS_IT_IS.test(text)) return text.length;
  return Buffer.byteLength(ESCAPED.test(text) ? JSON.stringify(text) : text);
}

function textIn(loaded: unknown): number {
  if (Array.isArray(loaded)) return loaded.reduce((sum: number, each) => sum + textIn(each), 0);
  if (!isObject(loaded)) return typeof loaded === "string" ? loaded.length : 0;
  // An event knows the size of its record. A document's size is that of its file, which is not loaded.
  if ("record" in loaded && typeof loaded.size === "number") return loaded.size;
  return Object.values(loaded).reduce((sum: number, each) => sum + (typeof each === "string" ? each.length : 0), 0);
}

/** How much a response holds so far. */
export interface ResultSize {
  rows: number;
  values: number;
  textBytes: number;
}

export const EMPTY_RESULT: ResultSize = { rows: 0, values: 0, textBytes: 0 };

export const isOverLimit = ({ rows, values, textBytes }: ResultSize): boolean =>
  rows > LIMITS.rowsResolved || values > LIMITS.valuesResolved || textBytes > LIMITS.textResolvedBytes;

/** Bounds what one operation may resolve. The size of a query says little of the size of its result. */
export class ResultBudget {
  readonly #widths: Widths;
  #rows: number;
  #values: number;
  #text: number;
  #loadedText = 0;
  #exceeded: GraphQLError | null = null;

  /** `before` is what earlier operations put in the same response. */
  constructor(widths: Widths, before: ResultSize) {
    this.#widths = widths;
    this.#rows = before.rows;
    this.#values = before.values;
    this.#text = before.textBytes;
  }

  get size(): ResultSize {
    return { rows: this.#rows, values: this.#values, textBytes: this.#text };
  }

  /** How many of the operation's fields that give rows have an alias. Each may read the same large rows again. */
  get aliasedReads(): number {
    let aliased = 0;
    for (const field of this.#widths.keys()) if (field.alias) aliased++;
    return aliased;
  }

  /** Past a limit every field fails at once, and with the same error so that the response holds it once. */
  throwIfExceeded(): void {
    if (this.#exceeded) throw this.#exceeded;
  }

  chargeRows(result: unknown, info: GraphQLResolveInfo): void {
    const rows = Array.isArray(result) ? result.length : Number(result !== null);
    this.#rows += rows;
    if (this.#rows > LIMITS.rowsResolved) this.#exceed(tooManyRows(), info);
    for (const node of info.fieldNodes) this.chargeValues(rows * (this.#widths.get(node) ?? 0), info);
  }

  chargeValues(values: number, info: GraphQLResolveInfo): void {
    this.#values += values;
    if (this.#values > LIMITS.valuesResolved) {
      this.#exceed(
        overLimit(
          `the operation is over the limit of ${count(LIMITS.valuesResolved)} values; ask for fewer rows or fields`,
        ),
        info,
      );
    }
  }

  chargeText(length: number, info: GraphQLResolveInfo): void {
    this.#text += length;
    if (this.#text > LIMITS.textResolvedBytes) this.#exceed(tooMuchText(), info);
  }

  /** Rows are read whole, and a loader keeps them until the operation ends, whichever fields were asked for. */
  chargeLoaded<T>(loaded: T): T {
    this.#loadedText += textIn(loaded);
    if (this.#loadedText > LIMITS.textResolvedBytes) this.exceedTextLimit();
    return loaded;
  }

  exceedTextLimit(): never {
    this.#exceed(tooMuchText());
  }

  /** For when the loaders have been emptied. */
  releaseLoaded(): void {
    this.#loadedText = 0;
  }

  #exceed(originalError: Error, info?: GraphQLResolveInfo): never {
    const path = info ? responsePathAsArray(info.path) : [];
    this.#exceeded ??= new GraphQLError(originalError.message, { originalError, path });
    throw this.#exceeded;
  }
}
