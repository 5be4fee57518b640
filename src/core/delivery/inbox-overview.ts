import { join, type Sql, sql } from "../../db/client.ts";
import { requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { eventsOf } from "../kernel/event.ts";
import { parseId, parseWideId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { ofKinds, waitingItems } from "./inbox.ts";

/** The inbox as a person uses it: counted, and cleared by what its items are about. */

const MOST_COUNTED = 1000;

export function countInbox(ctx: Context): Promise<{ kind: string; count: number }[]> {
  return ctx.core.db.$queryRaw`
    SELECT kind, count(*)::int FROM (
      SELECT item.kind FROM ${waitingItems(requireCaller(ctx))} ORDER BY item.position DESC, item.id DESC LIMIT ${MOST_COUNTED}
    ) AS newest GROUP BY kind ORDER BY kind`;
}

interface Selection {
  taskId?: Maybe<string>;
  runId?: Maybe<string>;
  senderId?: Maybe<string>;
  only?: Maybe<string[]>;
  upTo?: Maybe<string>;
}

const about = (table: string, id: number): Sql => sql`event."table" = ${table} AND event."recordId" = ${id}`;
/** CASE, so that no other table's record is parsed. */
const naming = (table: string, field: string, id: number): Sql =>
  sql`CASE WHEN event."table" = ${table} THEN event.record::json ->> ${field}::text = ${String(id)} END`;

/** Acknowledges the items that meet all that is given, and returns how many. */
export function clearInbox(ctx: Context, { taskId, runId, senderId, only, upTo }: Selection): Promise<number> {
  const caller = requireCaller(ctx);
  const conditions = [ofKinds(only)];
  if (typeof taskId === "string") {
    const id = parseId(taskId, "task");
    conditions.push(sql`(${about("tasks", id)} OR ${naming("comments", "taskId", id)})`);
  }
  if (typeof runId === "string") conditions.push(about("workflow_instances", parseId(runId, "workflow instance")));
  if (typeof senderId === "string") conditions.push(naming("messages", "senderId", parseId(senderId, "user")));
  if (typeof upTo === "string") conditions.push(sql`item.id <= ${parseWideId(upTo, "inbox item")}`);
  // A held event still waits for its release, though its task or message has been seen.
  if ([taskId, runId, senderId].some((id) => typeof id === "string")) conditions.push(sql`item.kind <> 'eventHeld'`);
  return ctx.core.db.$executeRaw`
    UPDATE inbox_items SET "acknowledgedAt" = ${ctx.core.now()}
    WHERE "userId" = ${caller.id} AND "acknowledgedAt" IS NULL
      AND id = ANY(ARRAY(SELECT item.id FROM ${waitingItems(caller)} AND ${join(conditions, " AND ")}))`;
}

/** For events of tasks that the caller has in their inbox: whether each made them the assignee. */
export async function areAssignments(ctx: Context, eventIds: readonly number[]): Promise<boolean[]> {
  const me = String(requireCaller(ctx).id);
  const rows = await ctx.core.db.$queryRaw<{ id: bigint }[]>`
    SELECT id FROM events later WHERE id = ANY(${eventIds}::bigint[]) AND record::json ->> 'assigneeId' = ${me}
      AND ${me} IS DISTINCT FROM (
        SELECT record::json ->> 'assigneeId' FROM events
        WHERE ${eventsOf("tasks", sql`later."recordId"`)} AND events.id < later.id ORDER BY events.id DESC LIMIT 1)`;
  const assigning = new Set(rows.map(({ id }) => Number(id)));
  return eventIds.map((id) => assigning.has(id));
}
