import { randomUUID } from "node:crypto";
import { type Sql, sql } from "../../db/client.ts";
import { LEASE_SECONDS } from "../agents/leases.ts";
import { type Caller, requireCaller } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { OPT_IN_KINDS } from "../kernel/log.ts";
import { parseFirst } from "../kernel/paging.ts";
import type { Maybe } from "../values/maybe.ts";
import { secondsAfter } from "../values/time.ts";
import { type InboxItem, readSomeItems, waitingItems } from "./inbox.ts";
import { longPoll } from "./long-poll.ts";

/** Hands an agent's inbox items to its runners, each under a lease. */

export interface InboxLease {
  id: string;
  seconds: number;
  items: InboxItem[];
  /** The task that the items are about. */
  taskId: number | null;
}

/** The end of another runner's lease puts nothing into the inbox, so nothing would wake a poll that waits for it. */
const LOOK_AGAIN_MS = 500;
/**
 * Two items about one task must not be worked on side by side, and one sender's messages are answered in order. A comment
 * is about its task, and the closing of a subtask about the parent, where that is the agent's to go on with.
 */
const SUBJECT = sql`coalesce(
  'tasks ' || CASE item.kind
    WHEN 'commentAdded' THEN (SELECT "taskId" FROM comments WHERE id = event."recordId")
    WHEN 'taskClosed' THEN (
      SELECT id FROM tasks WHERE id = (SELECT "parentId" FROM tasks WHERE id = event."recordId") AND "assigneeId" = item."userId")
  END,
  event."table" || ' ' || CASE event."table" WHEN 'messages' THEN event."actorId" ELSE event."recordId" END)`;

interface LeaseRequest {
  first?: Maybe<number>;
  waitSeconds?: Maybe<number>;
  /** A name that this server does not know is passed over, so that a runner may be newer than its server. */
  kinds?: Maybe<readonly string[]>;
}

/** The oldest item that no runner holds, with those among the next `first` that are about the same task. */
export function leaseInbox(ctx: Context, { first, waitSeconds, kinds }: LeaseRequest): Promise<InboxLease | null> {
  requireCaller(ctx);
  const lookAhead = parseFirst(first) || 1;
  const understood = sql`item.kind <> ALL(${OPT_IN_KINDS.filter((kind) => !kinds?.includes(kind))}::text[])`;
  return longPoll(ctx, waitSeconds, async (caller, again) => {
    const lease = await leaseNext(ctx.core, caller, lookAhead, understood);
    if (lease === "all held") again(LOOK_AGAIN_MS);
    return lease === "all held" ? null : lease;
  });
}

async function leaseNext(
  core: Core,
  caller: Caller,
  lookAhead: number,
  understood: Sql,
): Promise<InboxLease | "all held" | null> {
  const waiting = sql`${waitingItems(caller)} AND ${understood}`;
  for (;;) {
    const id = randomUUID();
    const now = core.now();
    const [next] = await core.db.$queryRaw<
      { subject: string | null; position: bigint; itemId: bigint; won: boolean; waiting: boolean }[]
    >`
      WITH next AS (
        SELECT ${SUBJECT} AS subject, item.position, item.id AS "itemId" FROM ${waiting} AND NOT EXISTS (
          SELECT FROM agent_leases WHERE "agentId" = ${caller.id} AND subject = ${SUBJECT} AND "expiresAt" > ${now} OFFSET 0)
        ORDER BY item.position, item.id LIMIT 1
      ), taken AS (
        INSERT INTO agent_leases SELECT ${caller.id}, subject, ${id}, ${secondsAfter(now, LEASE_SECONDS)} FROM next
        ON CONFLICT ("agentId", subject) DO UPDATE SET id = excluded.id, "expiresAt" = excluded."expiresAt"
        WHERE agent_leases."expiresAt" <= ${now} RETURNING id
      )
      SELECT subject, position, "itemId", EXISTS (SELECT FROM taken) AS won, EXISTS (SELECT FROM ${waiting}) AS waiting
      FROM (SELECT) AS one LEFT JOIN next ON true`;
    if (!next?.subject) return next?.waiting ? "all held" : null;
    if (!next.won) continue;

    // Read under the lease: the runner that had it a moment ago may have acknowledged them.
    const taskId = next.subject.startsWith("tasks ") ? Number(next.subject.split(" ")[1]) : null;
    const most = taskId === null ? 1 : lookAhead;
    const near = sql`item.id = ANY(ARRAY(
      SELECT id FROM inbox_items item WHERE "userId" = ${caller.id} AND "acknowledgedAt" IS NULL AND ${understood}
        AND (position, id) >= (${next.position}, ${next.itemId})
      ORDER BY position, id LIMIT ${most}))`;
    const { items } = await readSomeItems(core.db, caller, most, sql`${near} AND ${SUBJECT} = ${next.subject}`);
    if (items.length > 0) return { id, seconds: LEASE_SECONDS, items, taskId };
    await core.db.agentLease.deleteMany({ where: { id } });
  }
}
