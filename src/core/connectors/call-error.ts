import { LIMITS, mebibytes } from "../values/limits.ts";

interface Details {
  effect: "none" | "unknown";
  transient: boolean;
  retryAfterSeconds?: number | undefined;
}

/** A call of a connector that got no usable answer. Its message holds no secret, and it has no cause, which might. */
export class CallError extends Error {
  override readonly name = "CallError";
  /** `none`: it surely did not take effect. `unknown`: it was sent, and may have. */
  readonly effect: "none" | "unknown";
  /** Whether the same call may work later. */
  readonly transient: boolean;
  readonly retryAfterSeconds: number | undefined;

  constructor(message: string, { effect, transient, retryAfterSeconds }: Details) {
    super(message);
    this.effect = effect;
    this.transient = transient;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

/** For a request that is wrong as it stands. */
export const notSent = (message: string): CallError => new CallError(message, { effect: "none", transient: false });

export const timedOut = ({ label }: { label: string }, timeoutMs: number, wasSent: boolean): CallError =>
  new CallError(`${label} timed out: no ${wasSent ? "whole answer" : "connection"} within ${timeoutMs / 1000} s`, {
    effect: wasSent ? "unknown" : "none",
    transient: true,
  });

export const LARGEST_ANSWER_BYTES = LIMITS.textBytes;

export const tooLarge = ({ label }: { label: string }): CallError =>
  new CallError(`the answer of ${label} is over the limit of ${mebibytes(LARGEST_ANSWER_BYTES)}`, {
    effect: "unknown",
    transient: false,
  });
