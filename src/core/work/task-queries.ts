import { type Row, raw, type Sql, sql } from "../../db/client.ts";
import { groupedBy, readByIds, readOne } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, parseFirst, readPage, readPages, readWidePage } from "../kernel/paging.ts";
import { shownRows, visibleTo } from "../kernel/policy.ts";
import { requireResolvable, requireWhole } from "../kernel/result-limits.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput } from "../values/refusal.ts";
import { readByStatus } from "./task-columns.ts";
import { matching, type TaskFilter } from "./task-filter.ts";
import { claimableBy } from "./task-offers.ts";
import { OPEN, STATUS_ID } from "./task-state.ts";

const READ_BY_STATUS = [
  "assigneeId",
  "assigned",
  "createdById",
  "serviceId",
  "statusId",
  "statusCode",
  "label",
  "priority",
  "open",
  "overdue",
] as const;

export function listTasks(ctx: Context, given: Maybe<TaskFilter>, page: PageInput): Promise<Row.Task[]> {
  const caller = requirePermission(ctx, "task:read");
  const filter = given ?? {};
  const hasOwnIndex = filter.parentId || filter.claimable;
  if (!hasOwnIndex && READ_BY_STATUS.some((name) => (filter[name] ?? "") !== ""))
    return readByStatus(ctx, filter, page);
  return (filter.parentId ? readPage : readWidePage)(ctx, "tasks", matching(caller, filter, ctx.core.now()), page);
}

/** By priority, then due date, then age. Written exactly as the indexes have it. */
export const URGENCY = raw(`CASE priority WHEN 'high' THEN 0 WHEN 'medium' THEN 1 ELSE 2 END, "dueDate", id`);

/** Urgency changes as tasks do, so this list is paged by `skip`. */
export async function listMyTasks(ctx: Context, first: Maybe<number>, skip: Maybe<number>): Promise<Row.Task[]> {
  const caller = requirePermission(ctx, "task:read");
  const [limit, offset] = [parseFirst(first) ?? LIMITS.unpagedRows + 1, skip ?? 0];
  if (offset < 0) throw badInput("skip cannot be negative");
  const top = (where: Sql): Sql =>
    sql`(SELECT * FROM tasks WHERE ${where} AND ${visibleTo(caller, "tasks")} ORDER BY ${URGENCY} LIMIT ${limit + offset})`;
  const tasks = await ctx.core.db.$queryRaw<Row.Task[]>`
    SELECT * FROM (${top(sql`"assigneeId" = ${caller.id} AND ${OPEN}`)} UNION ALL ${top(claimableBy(caller))}) AS mine
    ORDER BY ${URGENCY} LIMIT ${limit} OFFSET ${offset}`;
  return shownRows(caller, "tasks", requireWhole(tasks, "skip"));
}

export async function getTask(ctx: Context, id: string): Promise<Row.Task> {
  requirePermission(ctx, "task:read");
  return readOne(ctx, "tasks", id, "task");
}

export function tasksByIds(ctx: Context, ids: readonly number[]): Promise<(Row.Task | null)[]> {
  requirePermission(ctx, "task:read");
  return readByIds(ctx, "tasks", ids);
}

export function tasksOf(
  ctx: Context,
  ids: readonly number[],
  parent: "serviceId" | "statusId",
  page: PageInput,
): Promise<Row.Task[][]> {
  requirePermission(ctx, "task:read");
  const indexed = parent === "statusId" ? sql`${STATUS_ID} = parent.key` : sql`true`;
  return readPages<Row.Task>(ctx, "tasks", parent, ids, page, indexed);
}

export function openTasksOf(ctx: Context, instanceIds: readonly number[]): Promise<Row.Task[][]> {
  requirePermission(ctx, "task:read");
  return readPages<Row.Task>(ctx, "tasks", "workflowInstanceId", instanceIds, {}, OPEN);
}

/** For each node, the tasks of its attempts. */
export async function attemptsOf(ctx: Context, nodes: readonly Row.WorkflowNode[]): Promise<Row.Task[][]> {
  const caller = requirePermission(ctx, "task:read");
  const ids = nodes.map((node) => node.id);
  const tasks = await ctx.core.db.$queryRaw<(Row.Task & { nodeId: number })[]>`
    SELECT task.*, node.id AS "nodeId" FROM workflow_nodes node
    JOIN (SELECT * FROM tasks WHERE ${visibleTo(caller, "tasks")}) task ON task."workflowInstanceId" = node."workflowInstanceId" AND task."workflowNodeKey" = node."nodeKey"
    WHERE node.id = ANY(${ids}::int[]) ORDER BY task.id LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(ids, shownRows(caller, "tasks", requireResolvable(tasks)), (task) => task.nodeId);
}
