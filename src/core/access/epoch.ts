import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "../../db/client.ts";
import { type Caller, requireCaller, requireHolding } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { Hook } from "../kernel/hook.ts";
import type { PermissionCode } from "../values/built-in.ts";
import { authenticatorOf } from "./authenticator.ts";
import { concernOf } from "./concerns.ts";
import { TRUST_MS } from "./epoch-reader.ts";
import { rereadCaller } from "./viewers.ts";

/** A change is about to begin that may give users more roles or services. The answer is run once it has logged its events. */
export const wideningAccess = new Hook<[tx: Change], () => Promise<void>>();

const MAY_WIDEN: (PermissionCode | null)[] = [
  "user:create",
  "user:update",
  "role:update",
  "service:update",
  "organization:manage",
];

/**
 * A change to who may do or see what. It raises the access epoch, and notes whom its events concern, so that every
 * server forgets what it knew of them. The epoch's row lock also makes such changes take turns, so that rules like "the
 * last admin stays" hold under a race.
 */
export async function changeAccess<T>(ctx: Context, work: (tx: Change) => Promise<T>): Promise<T> {
  let concerned: number[] | "everybody" = [];
  try {
    return await change(ctx, async (tx) => {
      await tx.db.serverState.updateMany({ data: { accessEpoch: { increment: 1 } } });
      const result = await work(tx);
      concerned = concernedBy(tx);
      tx.db.$executeWithNext(
        concerned === "everybody"
          ? sql`UPDATE server_state SET "sharedEpoch" = "accessEpoch"`
          : sql`UPDATE users SET "accessEpoch" = (SELECT "accessEpoch" FROM server_state) WHERE id = ANY(${concerned}::int[])`,
      );
      return result;
    });
  } finally {
    // For the rest of this very request, which has read the epoch already.
    authenticatorOf(ctx.core).forget(concerned);
    await outwaitTrust();
  }
}

/** A timer may fire early, so the clock decides. */
async function outwaitTrust(): Promise<void> {
  const until = performance.now() + TRUST_MS;
  while (performance.now() < until) await sleep(until - performance.now());
}

function concernedBy({ drafts }: Change): number[] | "everybody" {
  const concerns = drafts.map(concernOf);
  const userIds = concerns.filter((concern) => typeof concern === "number");
  // A large change has written its first events already, and the one about access may have been among those.
  return concerns.includes("everybody") || (drafts.length > 0 && userIds.length === 0) ? "everybody" : userIds;
}

/**
 * A change of access that is judged by the caller's rights as they are when its turn comes. By those that the request
 * began with, one that was under way during a demotion could give the role back.
 */
export function changeAccessWith<T>(
  ctx: Context,
  code: PermissionCode | null,
  work: (tx: Change, caller: Caller) => Promise<T>,
): Promise<T> {
  const asAdmitted = requireCaller(ctx);
  return changeAccess(ctx, async (tx) => {
    const caller = requireCaller({ ...ctx, caller: await rereadCaller(tx.db, asAdmitted) });
    if (code) requireHolding(caller, code);
    const followUps = MAY_WIDEN.includes(code) ? await wideningAccess.run(tx) : [];
    const result = await work(tx, caller);
    for (const followUp of followUps) await followUp();
    return result;
  });
}
