import { isUnreachable } from "../db/failures.ts";
import { ResultTooLarge } from "../db/statements.ts";
import type { Context, Core } from "./context.ts";
import { tooMuchText } from "./paging.ts";
import { Refusal, unavailable } from "./refusal.ts";

/** What a transport knows about who sent a request. */
export interface Sender {
  /** The token or API key. */
  secret: string | null;
  address?: string | undefined;
  /** The id of the event that an agent says it is answering. */
  cause?: string | undefined;
  /** A signal that aborts once nobody waits for the answer. Made on demand, since only a long poll needs it. */
  gone?: (() => AbortSignal) | undefined;
  /** The transport has called `identify` for this very request, so the cached callers are known to be current. */
  identified?: boolean;
}

export async function identify(core: Core, sender: Sender): Promise<Context> {
  const { authenticator } = core;
  const caller = await (sender.identified
    ? authenticator.recall(sender.secret)
    : authenticator.authenticate(sender.secret));
  return { core, sender, caller };
}

/** The way in for a request: finds out who sent it, and counts it against their rate limit. */
export async function admit(core: Core, sender: Sender): Promise<Context> {
  const ctx = await identify(core, sender);
  if (ctx.caller) core.rateLimit.admit(ctx.caller.id);
  return ctx;
}

/** What a caller may be told of an error. A fault of ours goes to the log, and only the fact leaves the server. */
export function toRefusal(core: Core, error: unknown): Refusal {
  const refusal = refusalFor(core, error);
  core.metrics.errors.inc({ code: refusal.code });
  return refusal;
}

function refusalFor(core: Core, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (isUnreachable(error)) return unavailable();
  if (error instanceof ResultTooLarge) return tooMuchText();
  core.log.error({ err: error }, "a request failed");
  return new Refusal("INTERNAL_SERVER_ERROR", "internal server error; the server's log has the cause");
}
