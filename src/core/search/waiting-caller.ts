import { ModelError } from "../../model/errors.ts";
import { underAny } from "../../signals.ts";
import type { Context } from "../kernel/context.ts";
import { BudgetSpent } from "../models/budgets.ts";
import { conflict, overLimit, Refusal } from "../values/refusal.ts";

/**
 * Runs work that may call a model, for a caller who waits on the line. It ends when they leave or the server stops. A
 * step could be put off until the model or its budget is back, but they can only be told.
 */
export async function forWaitingCaller<T>(ctx: Context, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const signals = [ctx.core.stopping, ...(ctx.sender?.gone ? [ctx.sender.gone()] : [])];
  try {
    return await underAny(signals, work).catch(refuseModelError);
  } catch (error) {
    if (error instanceof BudgetSpent) throw overLimit(error.message);
    if (ctx.core.stopping.aborted) throw new Refusal("UNAVAILABLE", "the server is shutting down");
    throw signals.some(({ aborted }) => aborted) ? new Refusal("UNAVAILABLE", "the request was cancelled") : error;
  }
}

/** Only what may pass is UNAVAILABLE, which clients and steps try again. */
export function refuseModelError(error: unknown): never {
  if (!(error instanceof ModelError)) throw error;
  throw error.isRefusal ? conflict(error.message) : new Refusal("UNAVAILABLE", error.message);
}
