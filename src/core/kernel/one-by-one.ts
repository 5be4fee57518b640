import { parseIds } from "../values/ids.ts";
import { count, LIMITS } from "../values/limits.ts";
import { overLimit, type Refusal, type RefusalCode } from "../values/refusal.ts";
import type { Context } from "./context.ts";
import { toRefusal } from "./errors.ts";

/** What became of one of many records. */
export interface Outcome {
  id: number;
  error: string | null;
  code: RefusalCode | null;
}

/** Works on many records, each in a change of its own, so that one which is refused stops no other. */
export async function oneByOne<T>(
  ctx: Context,
  written: string[],
  names: { one: string; many: string },
  work: (id: number) => Promise<T>,
): Promise<(Outcome & { value: T | null })[]> {
  if (written.length > LIMITS.first)
    throw overLimit(`ids is over the limit of ${count(LIMITS.first)} ${names.many} at once`);
  const outcomes = [];
  let refusal: Refusal | undefined;
  for (const id of parseIds(written, names.one)) {
    let value: T | null = null;
    // In an outage, each of the others would wait for the database in turn.
    if (refusal?.code !== "UNAVAILABLE") {
      try {
        value = await work(id);
        refusal = undefined;
      } catch (error) {
        refusal = toRefusal(ctx.core, error);
      }
    }
    outcomes.push({ id, value, error: refusal?.message ?? null, code: refusal?.code ?? null });
  }
  return outcomes;
}
