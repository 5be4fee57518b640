import { ModelError } from "../../model/errors.ts";
import { underDeadline } from "../../signals.ts";
import type { Core } from "../kernel/context.ts";
import { reserveTokens, settleTokens, type TokenNeed } from "./budgets.ts";

export interface Metering {
  signal: AbortSignal;
  /** For each request. Default: `OPENAI_TIMEOUT`. */
  timeoutMs?: number | undefined;
  /** Runs after each reservation, just before its request goes out. Where it throws, nothing is sent or spent. */
  onRequest?: (() => unknown) | undefined;
  /** Hears what each request was charged, also one that failed or was aborted. */
  onCharge?: ((tokens: number) => void) | undefined;
}

/** One request, between its reservation and its settlement. `send` gets the tokens that were reserved, and says what it used. */
export async function metered<T extends { tokens: number }>(
  core: Core,
  need: TokenNeed & { wanted: number },
  { signal, timeoutMs = core.settings.model.timeoutSeconds * 1000, onRequest, onCharge }: Metering,
  send: (reserved: number, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const { wanted, ...least } = need;
  const reservation = await reserveTokens(core, least, wanted);
  const late = (): Error =>
    new ModelError("flaky", `the model timed out after ${timeoutMs / 1000} s`, { charged: true });
  let used = 0;
  try {
    await onRequest?.();
    signal.throwIfAborted();
    // From here on the provider may bill all of it, unless we learn otherwise.
    used = reservation.tokens;
    const result = await underDeadline(signal, timeoutMs, late, (within) => send(reservation.tokens, within));
    used = result.tokens;
    return result;
  } catch (error) {
    if (error instanceof ModelError && !error.charged) used = 0;
    throw error;
  } finally {
    await settleTokens(core, reservation, used);
    onCharge?.(used);
  }
}

/** An error as the caller gets it: with no secret. */
export function redactedError(error: unknown, redact: (text: string) => string): unknown {
  return error instanceof ModelError ? new ModelError(error.trouble, redact(error.message), error) : error;
}
