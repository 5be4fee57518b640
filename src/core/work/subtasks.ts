import { type Row, sql } from "../../db/client.ts";
import { groupedBy } from "../kernel/batch-reads.ts";
import { type Caller, requireHolding, requirePermission } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, readPages } from "../kernel/paging.ts";
import { shownRows, visibleTo } from "../kernel/policy.ts";
import { lockVisible } from "../kernel/rows.ts";
import { conflict, found } from "../values/refusal.ts";
import { giversOf } from "./task-events.ts";
import { isOpen, OPEN } from "./task-state.ts";
import { saveTasksWhere } from "./task-store.ts";

/** A task and its parent are each seen by their own service and assignee. Neither shows the other. */

/** Side by side, two changes that each look sound could close a loop of parents. */
const PARENTS_LOCK = 0x6172_7015;

/** Also keeps the parent from being deleted until the change ends. */
export async function lockParent(tx: Change, caller: Caller, parentId: number): Promise<Row.Task> {
  requireHolding(caller, "task:read");
  return found(await lockVisible<Row.Task>(tx.db, caller, "tasks", parentId, "refer"), "parent task");
}

export async function requireMayBeParent(tx: Change, caller: Caller, parentId: number, taskId: number): Promise<void> {
  if (parentId === taskId) throw conflict(`task ${taskId} cannot be its own parent`);
  await lockParent(tx, caller, parentId);
  tx.db.$executeWithNext(sql`SELECT pg_advisory_xact_lock(${PARENTS_LOCK})`);
  const loop = await tx.db.$queryRaw<unknown[]>`
    WITH RECURSIVE above (id) AS (
      SELECT ${parentId}::int UNION SELECT "parentId" FROM tasks JOIN above USING (id)
    ) SELECT FROM above WHERE id = ${taskId}`;
  if (loop.length > 0) throw conflict(`task ${parentId} lies below task ${taskId}, so it cannot be its parent`);
}

/** They stay, as tasks of their own. */
export function detachSubtasks(tx: Change, parentId: number): Promise<void> {
  return saveTasksWhere(tx, sql`"parentId" = ${parentId}`, { parentId: null });
}

/** The parent's assignee may be waiting for this subtask to close. They hear of an update of their own task instead. */
export async function tellParentOfLeaving(tx: Change, subtask: Row.Task): Promise<void> {
  if (subtask.parentId === null || !isOpen(subtask)) return;
  const givers = giversOf(subtask);
  await saveTasksWhere(tx, sql`id = ${subtask.parentId} AND "assigneeId" = ANY(${givers}::int[]) AND ${OPEN}`, {});
}

/** Looked up by the subtask, since a guest's copy of one does not name its parent. */
export async function parentsOf(ctx: Context, ids: readonly number[]): Promise<(Row.Task | null)[]> {
  const caller = requirePermission(ctx, "task:read");
  const visible = visibleTo(caller, "tasks");
  const rows = await ctx.core.db.$queryRaw<(Row.Task & { subtaskId: number })[]>`
    SELECT parent.*, subtask.id AS "subtaskId"
    FROM (SELECT id, "parentId" FROM tasks WHERE id = ANY(${ids}::int[]) AND ${visible}) AS subtask,
      LATERAL (SELECT * FROM tasks WHERE id = subtask."parentId" AND ${visible}) AS parent`;
  return groupedBy(ids, shownRows(caller, "tasks", rows), (row) => row.subtaskId).map(([parent]) => parent ?? null);
}

export function subtasksOf(ctx: Context, ids: readonly number[], page: PageInput): Promise<Row.Task[][]> {
  const caller = requirePermission(ctx, "task:read");
  const parentIsSeen = sql`EXISTS (SELECT FROM tasks WHERE id = parent.key AND ${visibleTo(caller, "tasks")})`;
  return readPages<Row.Task>(ctx, "tasks", "parentId", ids, page, parentIsSeen, "parent is seen");
}
