/**
 * - `adapted`: refused, in a way that the next request allows for. Send it again.
 * - `busy`: rate limited. It will pass.
 * - `down`: unreachable, out of quota, or refusing the key or the model's name. No request would work.
 * - `filtered`: a content filter has refused the request.
 * - `flaky`: this request failed, and may work if it is sent again.
 * - `overflow`: this request is longer than the model's context.
 * - `refused`: this request is not accepted as it is.
 */
export type ModelTrouble = "adapted" | "busy" | "down" | "filtered" | "flaky" | "overflow" | "refused";

interface Details {
  charged?: boolean;
  retryAfterSeconds?: number | null;
  contextTokens?: number | null;
  notFound?: boolean;
}

export class ModelError extends Error {
  readonly trouble: ModelTrouble;
  /** Whether the provider may have done, and billed, the work. */
  readonly charged: boolean;
  readonly retryAfterSeconds: number | null;
  /** The size of the context, where an overflow names it. */
  readonly contextTokens: number | null;
  /** Whether the model, or the route, does not exist. */
  readonly notFound: boolean;

  constructor(trouble: ModelTrouble, message: string, details: Details = {}) {
    super(message);
    this.trouble = trouble;
    this.charged = details.charged ?? false;
    this.retryAfterSeconds = details.retryAfterSeconds ?? null;
    this.contextTokens = details.contextTokens ?? null;
    this.notFound = details.notFound ?? false;
  }

  /** Whether the provider is at work, and turns down what this request holds. */
  get isRefusal(): boolean {
    return this.trouble === "refused" || this.trouble === "overflow" || this.trouble === "filtered";
  }
}
