import { columns, empty, type Queries, raw, type Sql, sql } from "../../db/client.ts";
import { secondsAfter } from "../values/time.ts";
import { type LeasedItem, RUN_FIELDS, type RunFacts, SLOT_LENGTH } from "../workflow/items/hand-over.ts";
import { ITEM_COLUMNS, type Item, LEASE_END } from "../workflow/items/store.ts";

/** A server takes an item under a lease, and renews that while it works. One that has run out is anybody's again. */

export interface Claim {
  now: Date;
  /** In slots. The last item may go past it. */
  most: number;
  fullLanes: string[];
  /** Those that this server is still at, whose leases may have run out while the database was away. */
  ownIds: string[];
}

export async function claimItems(db: Queries, { now, most, fullLanes, ownIds }: Claim): Promise<LeasedItem[]> {
  const isDue = sql`"dueAt" <= ${now} AND ("leasedUntil" IS NULL OR "leasedUntil" < clock_timestamp())
    AND lane <> ALL(${fullLanes}::text[]) AND id <> ALL(${ownIds}::uuid[])
    AND NOT (SELECT paused FROM workflow_instances run WHERE run.id = "workflowInstanceId")`;
  const due = sql`
    SELECT id, "dueAt", 1 + coalesce(octet_length(input), 0) / ${SLOT_LENGTH}::int AS slots FROM workflow_items
    WHERE ${isDue} ORDER BY "dueAt" LIMIT ${raw(String(most))} FOR NO KEY UPDATE SKIP LOCKED`;
  const counted = sql`SELECT id, sum(slots) OVER (ORDER BY "dueAt", id) - slots AS earlier FROM (${due}) AS due`;
  const items = await db.$queryRaw<Item[]>`
    UPDATE workflow_items SET "leaseId" = gen_random_uuid(), "leasedUntil" = ${LEASE_END}
    WHERE id = ANY(ARRAY(SELECT id FROM (${counted}) AS counted WHERE earlier < ${most}::int))
    RETURNING ${ITEM_COLUMNS}`;
  if (items.length === 0) return [];
  const runs = await db.$queryRaw<RunFacts[]>`
    SELECT ${columns(RUN_FIELDS)} FROM workflow_instances WHERE id = ANY(${items.map((item) => item.workflowInstanceId)}::int[])`;
  return items.flatMap((item) =>
    runs.filter((run) => run.id === item.workflowInstanceId).map((run) => ({ item, run, isNew: false })),
  );
}

/** Returns the ids of the leases that still hold. One whose item is being changed is left for the next time. */
export async function renewLeases(db: Queries, items: Item[]): Promise<Set<string>> {
  const ours = sql`id = ANY(${items.map(({ id }) => id)}::uuid[]) AND "leaseId" = ANY(${items.map(({ leaseId }) => leaseId)}::uuid[])`;
  const held = await db.$queryRaw<{ leaseId: string }[]>`
    WITH renewed AS (
      UPDATE workflow_items SET "leasedUntil" = ${LEASE_END}
      WHERE id = ANY(ARRAY(SELECT id FROM workflow_items WHERE ${ours} FOR NO KEY UPDATE SKIP LOCKED))
    ) SELECT "leaseId" FROM workflow_items WHERE ${ours}`;
  return new Set(held.map(({ leaseId }) => leaseId));
}

/** How soon an item that waits for tokens looks again by itself, which is how it finds that midnight has passed. */
export const BUDGET_CHECK_SECONDS = { first: 0.25, longest: 30 };

/** Has the items that wait for tokens look at their budgets again: all, or the next two of a lane. */
export function wakingForTokens(now: Date, lane?: string): Sql {
  // One takes the place that has come free. The other finds out whether there is room for more.
  const which = lane === undefined ? empty : sql`AND lane = ${lane} ORDER BY "dueAt" LIMIT 2`;
  return sql`
    UPDATE workflow_items SET "dueAt" = ${now}, "putOffCount" = 0 WHERE id = ANY(ARRAY(
      SELECT id FROM workflow_items
      WHERE "dueAt" > ${now} AND "dueAt" <= ${secondsAfter(now, 2 * BUDGET_CHECK_SECONDS.longest)} AND "waitingFor" IS NOT NULL ${which}
      FOR NO KEY UPDATE SKIP LOCKED))`;
}
