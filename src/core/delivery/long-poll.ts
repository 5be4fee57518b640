import { authenticatorOf } from "../access/authenticator.ts";
import { type Caller, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput } from "../values/refusal.ts";
import { busOf } from "./bus.ts";

/**
 * Calls `look` now, and again whenever the caller's inbox gets an item, until it finds something or the time is up.
 * In between it holds no database connection. `look` may ask to be called again sooner, with `again(ms)`.
 */
export async function longPoll<T>(
  ctx: Context,
  waitSeconds: Maybe<number>,
  look: (caller: Caller, again: (ms: number) => void) => Promise<T | null>,
): Promise<T | null> {
  const { core, sender } = ctx;
  const caller = requireCaller(ctx);
  if ((waitSeconds ?? 0) < 0) throw badInput("waitSeconds cannot be negative");
  if (!waitSeconds) return look(caller, () => {});

  let stirred = false;
  let timeIsUp = false;
  let wake: (() => void) | undefined;
  const stir = (): void => {
    stirred = true;
    wake?.();
  };
  const giveUp = (): void => {
    timeIsUp = true;
    stir();
  };
  const deadline = setTimeout(giveUp, Math.min(waitSeconds, LIMITS.waitSeconds) * 1000);
  let sooner: NodeJS.Timeout | undefined;
  const signals = [core.stopping, sender?.gone?.()];
  for (const signal of signals) signal?.addEventListener("abort", giveUp);
  // Before the first look, or an item that commits during it would go unnoticed.
  const listeners = [busOf(core).listen(caller.id, "inbox", stir), authenticatorOf(core).watch(caller, stir)];

  try {
    for (;;) {
      stirred = false;
      clearTimeout(sooner);
      // After `stirred` is reset, so that what happens during the recall brings another round. The first round needs it
      // for a credential that died before the listeners were on. The rest of the operation goes on with these rights too.
      ctx.caller = await authenticatorOf(core).recall(sender?.secret ?? null);
      const result = await look(requireCaller(ctx), (ms) => {
        sooner = setTimeout(stir, ms);
      });
      if (result !== null || signals.some((signal) => signal?.aborted)) return result;
      if (!stirred && !timeIsUp) await new Promise<void>((resolve) => (wake = resolve));
      if (timeIsUp) return null;
    }
  } finally {
    clearTimeout(deadline);
    clearTimeout(sooner);
    for (const signal of signals) signal?.removeEventListener("abort", giveUp);
    for (const stop of listeners) stop();
  }
}
