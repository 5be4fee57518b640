import { join, type Sql, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { RECENT_SECONDS } from "../kernel/origin.ts";
import { KINDS } from "../search/kinds.ts";
import { secondsAfter } from "../values/time.ts";
import { ON_OFFER } from "../work/task-offers.ts";
import { OPEN } from "../work/task-state.ts";
import type { Sweep } from "./sweep.ts";

/** The condition that the row `events` is shown by an inbox item which waits, or gives one its place. */
export const IS_IN_AN_INBOX = sql`(
  EXISTS (SELECT FROM inbox_items
    WHERE "userId" = ANY(events.inboxed) AND position = events.id AND "acknowledgedAt" IS NULL OFFSET 0)
  OR EXISTS (SELECT FROM inbox_items
    WHERE "eventId" = events.id AND position <> "eventId" AND "acknowledgedAt" IS NULL OFFSET 0))`;

/** OFFSET has it look up each event by an index. Postgres might else read all of the other table for each batch. */
const exists = (rows: Sql): Sql => sql`EXISTS (SELECT FROM ${rows} OFFSET 0)`;

/** Each is a reason to keep the row `events`. */
function needs(now: Date): Sql[] {
  const indexed = KINDS.map(({ code, table, outdatedBy }) => {
    const tables = outdatedBy ? [table, outdatedBy.table] : [table];
    return sql`"table" = ANY(${tables}::text[]) AND id > (SELECT "eventId" FROM search_cursors WHERE kind = ${code})`;
  });
  return [
    // A run's history is whole for as long as the run is there. It also has the inputs of its past attempts.
    exists(sql`workflow_instances run WHERE run.id = events."workflowInstanceId"`),
    exists(sql`workflow_instances run WHERE run."causeId" = events.id`),
    IS_IN_AN_INBOX,
    // A trace is seen where its cause is, and a runner reads from the log what it has already sent for that.
    exists(sql`agent_runs run WHERE run."causeId" IN (events.id, events."causeId")`),
    exists(sql`held_events held WHERE held."eventId" = events.id`),
    // A release carries the held event to webhooks and streams.
    sql`id = ANY(ARRAY(SELECT (record::json ->> 'eventId')::bigint FROM events WHERE "table" = 'held_events'))`,
    // A delivery that has failed can be sent again.
    exists(sql`webhook_deliveries WHERE "eventId" = events.id AND status <> 'delivered'`),
    sql`id > (SELECT "eventId" FROM webhook_cursor
      WHERE EXISTS (SELECT FROM saved_subscriptions WHERE active AND "webhookUrl" IS NOT NULL))`,
    ...indexed,
    // An open task's latest event is offered to whoever gains its role, and says how many hops lie behind the task.
    sql`"table" = 'tasks' AND ${exists(sql`tasks WHERE id = events."recordId"
        AND (events.hops > 0 AND ${OPEN} OR "candidateRoleId" IS NOT NULL AND ${ON_OFFER})`)}
      AND NOT ${exists(sql`events later WHERE later."recordId" = events."recordId" AND later."table" || '' = 'tasks' AND later.id > events.id`)}`,
    // An agent that names no cause takes its hops from its latest item, even one that it has acknowledged.
    sql`hops > 0 AND ${exists(sql`unnest(events.inboxed) AS reader, LATERAL (
        SELECT * FROM inbox_items WHERE "userId" = reader ORDER BY id DESC LIMIT 1) AS item
      WHERE item."eventId" = events.id AND item."createdAt" > ${secondsAfter(now, -RECENT_SECONDS)}`)}`,
  ];
}

async function remove(tx: Change, oldIds: number[]): Promise<boolean> {
  const unneeded = await tx.db.$queryRaw<{ id: bigint }[]>`
    SELECT id FROM events WHERE id = ANY(${oldIds}::bigint[]) AND id <= ${tx.core.feed.cursor}
      AND (${join(needs(tx.now), " OR ")}) IS NOT TRUE
    FOR UPDATE SKIP LOCKED`;
  if (unneeded.length === 0) return false;
  const ids = unneeded.map(({ id }) => Number(id));
  // First, so that one which is being sent again at this moment keeps its event.
  await tx.db
    .$executeRaw`DELETE FROM webhook_deliveries WHERE "eventId" = ANY(${ids}::bigint[]) AND status = 'delivered'`;
  await tx.db.$executeRaw`
    WITH removed AS (
      DELETE FROM events WHERE id = ANY(${ids}::bigint[])
        AND NOT ${exists(sql`webhook_deliveries WHERE "eventId" = events.id`)} RETURNING id, "table"
    )
    INSERT INTO removed_events SELECT "table", max(id) FROM removed GROUP BY 1
    ON CONFLICT ("table") DO UPDATE SET "upTo" = greatest(removed_events."upTo", excluded."upTo")`;
  return true;
}

export const EVENTS: Sweep = { table: "events", madeAt: "createdAt", batch: 500, remove };
