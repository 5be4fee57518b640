import type { Context, Core, Sender } from "../kernel/context.ts";
import { authenticatorOf } from "./authenticator.ts";
import { rateLimitOf } from "./rate-limit.ts";

export async function identify(core: Core, sender: Sender): Promise<Context> {
  if (sender.step) return { core, sender, caller: await sender.step() };
  const authenticator = authenticatorOf(core);
  const caller = await (sender.identified
    ? authenticator.recall(sender.secret)
    : authenticator.authenticate(sender.secret));
  return { core, sender, caller: caller?.byHost && !sender.overMcp ? null : caller };
}

/** The way in for a request: finds out who sent it, and counts it against their rate limit. */
export async function admit(core: Core, sender: Sender): Promise<Context> {
  const ctx = await identify(core, sender);
  if (ctx.caller && !ctx.caller.step) countRequest(core, ctx.caller.id);
  return ctx;
}

/** Counts one request against a user's rate limit, and refuses it where that is reached. */
export function countRequest(core: Core, userId: number): void {
  rateLimitOf(core).admit(userId);
}
