import type { Queries } from "../../db/client.ts";
import { parseWideId } from "../values/ids.ts";
import { badInput } from "../values/refusal.ts";
import { secondsAfter } from "../values/time.ts";
import type { Context } from "./context.ts";
import type { Event } from "./event.ts";

/** Who made a change, and for an agent which event led to it and how many actions of agents lie before it. */
export interface Origin extends Pick<Event, "actorId" | "causeId" | "hops"> {
  /** A workflow's step acts in the actor's name, so they hear of it as of anybody else's doing. */
  byStep?: boolean;
}

/** For a change that no user made. */
export const NO_ORIGIN: Origin = { actorId: null, causeId: null, hops: 0 };

/** An agent that names no cause is taken to answer its latest inbox item, if that is no older than this. */
export const RECENT_SECONDS = 600;

export async function originOf({ core, caller, sender }: Context): Promise<Origin> {
  if (caller?.step) return { ...caller.step, actorId: caller.id, byStep: true };
  if (caller?.kind !== "AGENT") return { ...NO_ORIGIN, actorId: caller?.id ?? null };
  const cause = sender?.cause
    ? await namedCause(core.db, caller.id, sender.cause)
    : await recentCause(core.db, caller.id, secondsAfter(core.now(), -RECENT_SECONDS));
  return { actorId: caller.id, causeId: cause ? Number(cause.id) : null, hops: (cause?.hops ?? 0) + 1 };
}

interface Cause {
  id: bigint;
  hops: number;
}

export async function namedCause(db: Queries, agentId: number, id: string): Promise<Cause> {
  const [cause] = await db.$queryRaw<Cause[]>`
    SELECT id, hops FROM events WHERE id = ${parseWideId(id.trim(), "cause event")} AND ${agentId} = ANY(inboxed || audience)`;
  if (!cause) throw badInput(`the cause, event ${id.slice(0, 20)}, is not an event that was addressed to you`);
  return cause;
}

/** Acknowledged items count too, or an agent that acknowledges first would never have a cause. */
async function recentCause(db: Queries, agentId: number, since: Date): Promise<Cause | undefined> {
  const [cause] = await db.$queryRaw<Cause[]>`
    SELECT event.id, event.hops
    FROM (SELECT * FROM inbox_items WHERE "userId" = ${agentId} ORDER BY id DESC LIMIT 1) AS item
    JOIN events event ON event.id = item."eventId" WHERE item."createdAt" > ${since}`;
  return cause;
}
