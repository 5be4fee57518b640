import { type Row, raw, type Sql, sql } from "../../db/client.ts";
import { type Caller, requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, pageClause, partLimitOf, seesFewServices } from "../kernel/paging.ts";
import { shownRows, visibleTo } from "../kernel/policy.ts";
import { requireWhole } from "../kernel/result-limits.ts";
import { CLOSED_STATUS_IDS } from "../values/built-in.ts";
import { parseOptionalId } from "../values/ids.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, overLimit } from "../values/refusal.ts";
import { ASSIGNEE, matching, SERVICE, type TaskFilter } from "./task-filter.ts";
import { labelledIn } from "./task-labels.ts";
import { STATUS_ID } from "./task-state.ts";

/**
 * Filtered tasks are read status by status, as a board shows them. Each filter has an index that begins with the status,
 * so the three open tasks of somebody who has closed 50,000 are found as fast as any.
 */

export interface TaskCount {
  statusId: number;
  count: number;
  hasMore: boolean;
}

const USUAL_COUNT = 100;

export async function readByStatus(ctx: Context, filter: TaskFilter, page: PageInput): Promise<Row.Task[]> {
  const caller = requirePermission(ctx, "task:read");
  const column = columnOf(caller, filter, ctx.core.now(), page, partLimitOf(page));
  const rows = await ctx.core.db.$queryRaw<Row.Task[]>`
    SELECT * FROM tasks WHERE id = ANY(ARRAY(
      SELECT id FROM (
        SELECT found.id FROM task_statuses status, LATERAL (${column}) AS found WHERE ${admitsStatus(filter)}
      ) AS merged WHERE true ${pageClause("tasks", page)}
    )) ${pageClause("tasks", page)}`;
  return shownRows(caller, "tasks", requireWhole(rows));
}

/** Counting stops at `upTo`, so that it costs the same however many tasks there are. */
export function countTasks(ctx: Context, given: Maybe<TaskFilter>, upTo: Maybe<number>): Promise<TaskCount[]> {
  const caller = requirePermission(ctx, "task:read");
  const [filter, most] = [given ?? {}, upTo ?? USUAL_COUNT];
  if (most < 0) throw badInput("upTo cannot be negative");
  if (most > LIMITS.unpagedRows) throw overLimit(`upTo is over the limit of ${count(LIMITS.unpagedRows)}`);
  const limit = most <= USUAL_COUNT ? raw(String(USUAL_COUNT + 1)) : sql`${most + 1}`;
  const column = columnOf(caller, filter, ctx.core.now(), { order: "NEWEST_FIRST" }, limit);
  return ctx.core.db.$queryRaw`
    SELECT status.id AS "statusId", least(found, ${most})::int AS count, found > ${most} AS "hasMore"
    FROM task_statuses status,
      LATERAL (SELECT count(*) AS found FROM (${column}) AS ids WHERE ${admitsStatus(filter)}) AS counted
    ORDER BY status.id`;
}

/** Whether a task that has the `status` can fit the filter at all. */
function admitsStatus({ statusId, statusCode, open, overdue }: TaskFilter): Sql {
  const id = parseOptionalId(statusId, "status");
  if (typeof id === "number") return sql`status.id = ${id}`;
  if (statusCode) return sql`status.code = ${statusCode}`;
  const isOpen = overdue || open;
  if (typeof isOpen !== "boolean") return sql`true`;
  return raw(`status.id ${isOpen ? "NOT IN" : "IN"} (${CLOSED_STATUS_IDS.join(", ")})`);
}

/** The ids of the tasks that have the `status` and fit the filter: at least the first `limit` of them. */
function columnOf(caller: Caller, filter: TaskFilter, now: Date, page: PageInput, limit: Sql): Sql {
  // Beside the status, a condition that says the same again would have the planner expect next to no rows.
  const { statusId, statusCode, open, overdue, label } = filter;
  const isImplied = !statusId && !statusCode && !overdue;
  const fits = matching(caller, { ...filter, label: null, statusId: null, open: isImplied ? null : open }, now);
  const visible = visibleTo(caller, "tasks");
  if (label) {
    return sql`SELECT id FROM (${labelledIn(label, sql`status.id`)}) AS entry
      WHERE EXISTS (SELECT FROM tasks WHERE id = entry.id AND ${fits} AND ${visible} OFFSET 0) ${pageClause("tasks", page, limit)}`;
  }

  // Written so that only an index on the status gives the order. The planner might else walk all ids to find none.
  const part = (place: Sql): Sql => sql`(
    SELECT id FROM tasks WHERE ${STATUS_ID} = ANY(ARRAY[status.id]) AND ${place} AND ${fits}
    ${pageClause("tasks", page, limit, [STATUS_ID.sql, "id"])})`;
  if (filter.assigneeId || filter.serviceId || !seesFewServices(caller)) return part(visible);
  return sql`${part(sql`${ASSIGNEE} = ${caller.id}`)} UNION SELECT id
    FROM (SELECT * FROM visible_services(${caller.id}) UNION ALL SELECT -1) AS seen (service),
      LATERAL ${part(sql`${SERVICE} = service`)} AS each`;
}
