import { GraphQLError, type GraphQLResolveInfo, responsePathAsArray } from "graphql";
import { count, LIMITS } from "../core/limits.ts";
import { tooManyRows, tooMuchText } from "../core/paging.ts";
import { overLimit } from "../core/refusal.ts";
import type { Widths } from "./shape.ts";

/** Bounds what one operation may resolve. The size of a query says little of the size of its result. */
export class Budget {
  readonly #widths: Widths;
  #rows = 0;
  #values = 0;
  #text = 0;
  #spent: GraphQLError | null = null;

  constructor(widths: Widths) {
    this.#widths = widths;
  }

  /** Once it is spent, every field fails at once, and with the same error so that the response holds it once. */
  requireLeft(): void {
    if (this.#spent) throw this.#spent;
  }

  chargeRows(result: unknown, info: GraphQLResolveInfo): void {
    const rows = Array.isArray(result) ? result.length : Number(result !== null);
    this.#rows += rows;
    if (this.#rows > LIMITS.rowsResolved) this.#spend(tooManyRows(), info);
    for (const node of info.fieldNodes) this.chargeValues(rows * (this.#widths.get(node) ?? 0), info);
  }

  chargeValues(values: number, info: GraphQLResolveInfo): void {
    this.#values += values;
    if (this.#values > LIMITS.valuesResolved) {
      this.#spend(
        overLimit(
          `the operation is over the limit of ${count(LIMITS.valuesResolved)} values; ask for fewer rows or fields`,
        ),
        info,
      );
    }
  }

  chargeText(length: number, info: GraphQLResolveInfo): void {
    this.#text += length;
    if (this.#text > LIMITS.textResolvedBytes) this.#spend(tooMuchText(), info);
  }

  #spend(originalError: Error, info: GraphQLResolveInfo): never {
    this.#spent ??= new GraphQLError(originalError.message, { originalError, path: responsePathAsArray(info.path) });
    throw this.#spent;
  }
}
