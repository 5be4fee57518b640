import { empty, type Row, type Sql, sql } from "../../db/client.ts";
import { claim, requireAlone, type Some, sharedRead } from "../../db/group/shared.ts";
import { inOrderOf } from "../kernel/batch-reads.ts";
import { type Caller, requireHolding, requireOwnerOr, type Viewer } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import { eventsOf } from "../kernel/event.ts";
import { LONGEST_GROUPED_TEXT } from "../kernel/group-commit.ts";
import { bytesOfRow } from "../kernel/large-columns.ts";
import { inSightOf, visibleTo } from "../kernel/policy.ts";
import { conflict, notFound, type Refusal } from "../values/refusal.ts";
import { closedAs, isOpen } from "./task-state.ts";

export interface LockedTask {
  task: Row.Task;
  /** Set for the task of a workflow. */
  instance: Row.WorkflowInstance | null;
}

/** A group passes over a row that somebody else has locked, or that is large. Its change then runs alone. */
function lockingOf(table: "tasks" | "workflow_instances", inGroup: boolean): Sql {
  const small = inGroup ? sql`AND ${bytesOfRow(table)} <= ${LONGEST_GROUPED_TEXT}` : empty;
  return sql`${small} ORDER BY id FOR NO KEY UPDATE ${inGroup ? sql`SKIP LOCKED` : empty}`;
}

/** Each gets all of the instances. */
const lockInstancesOfTasks = sharedRead(async (db, taskIds: number[], inGroup) => {
  const instances = await db.$queryRaw<Row.WorkflowInstance[]>`
    SELECT * FROM workflow_instances WHERE id = ANY(ARRAY(SELECT "workflowInstanceId" FROM tasks WHERE id = ANY(${taskIds}::int[])))
    ${lockingOf("workflow_instances", inGroup)}`;
  return taskIds.map(() => instances);
});

/** For one viewer. */
const lockTasks = sharedRead(async (db, asks: Some<{ id: number; viewer: Viewer | "server" }>, inGroup) => {
  const [ids, { viewer }] = [asks.map(({ id }) => id), asks[0]];
  const tasks = await db.$queryRaw<Row.Task[]>`
    SELECT * FROM tasks WHERE id = ANY(${ids}::int[]) AND ${viewer === "server" ? sql`true` : visibleTo(viewer, "tasks")}
    ${lockingOf("tasks", inGroup)}`;
  return inOrderOf(ids, tasks);
});

/** Locks a task, and before it its instance: every step of a workflow takes its locks in that order. */
export async function findAndLockTask(
  { db }: Change,
  viewer: Viewer | "server",
  id: number,
): Promise<LockedTask | null> {
  const [instances, task] = await Promise.all([lockInstancesOfTasks(db, id), lockTasks(db, { id, viewer }, viewer)]);
  const instance = instances.find((each) => each.id === task?.workflowInstanceId) ?? null;
  // A task that committed between the two statements did not exist when the call began.
  if (!task || task.workflowInstanceId !== (instance?.id ?? null)) {
    requireAlone(db);
    return null;
  }
  claim(db, instance ? `run ${instance.id}` : `task ${id}`);
  return { task, instance };
}

export async function lockTask(tx: Change, caller: Caller, id: number): Promise<LockedTask> {
  const locked = await findAndLockTask(tx, caller, id);
  if (locked) return locked;
  if (!caller.permissions.has("task:read")) requireHolding(caller, "task:update");
  const [deletion] = await tx.db.$queryRaw<unknown[]>`
    SELECT 1 FROM events WHERE ${eventsOf("tasks", sql`${id}`)} AND operation = 'DELETE' AND "workflowInstanceId" IS NOT NULL
      AND ${inSightOf(caller, "events")}`;
  throw deletion
    ? conflict(`the answer comes too late: task ${id} was deleted, which ended that attempt`)
    : notFound("task");
}

export function requireOpen(task: Row.Task): void {
  if (!isOpen(task)) throw alreadyClosed(task);
}

export function alreadyClosed(task: Row.Task): Refusal {
  const why = task.failureReason ? ` (${task.failureReason.slice(0, 200)})` : "";
  const advice = task.workflowInstanceId ? "; a closed attempt of a workflow cannot be changed" : "";
  return conflict(`task ${task.id} is already ${closedAs(task)}${why}${advice}`);
}

/** For closing, handing on or sending back a task. */
export function requireOwnOrIntervening(caller: Caller, task: Row.Task): void {
  requireOwnerOr(caller, task.assigneeId, "task:update");
  if (task.workflowInstanceId !== null) requireOwnerOr(caller, task.assigneeId, "workflow:intervene");
}
