import { type Row, sql } from "../../db/client.ts";
import { type Caller, requireHolding, requireOwnerOr, type Viewer } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import { eventsOf } from "../kernel/event.ts";
import { inSightOf, visibleTo } from "../kernel/policy.ts";
import { conflict, notFound, type Refusal } from "../values/refusal.ts";
import { closedAs, isOpen } from "./task-state.ts";

export interface LockedTask {
  task: Row.Task;
  /** Set for the task of a workflow. */
  instance: Row.WorkflowInstance | null;
}

/** Locks a task, and before it its instance: every step of a workflow takes its locks in that order. */
export async function findAndLockTask(tx: Change, viewer: Viewer | "server", id: number): Promise<LockedTask | null> {
  const visible = viewer === "server" ? sql`true` : visibleTo(viewer, "tasks");
  const [[instance = null], [task]] = await Promise.all([
    tx.db.$queryRaw<Row.WorkflowInstance[]>`
      SELECT * FROM workflow_instances WHERE id = (SELECT "workflowInstanceId" FROM tasks WHERE id = ${id})
      FOR NO KEY UPDATE`,
    tx.db.$queryRaw<Row.Task[]>`SELECT * FROM tasks WHERE id = ${id} AND ${visible} FOR NO KEY UPDATE`,
  ]);
  // A task that committed between the two statements did not exist when the call began.
  return task && task.workflowInstanceId === (instance?.id ?? null) ? { task, instance } : null;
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
