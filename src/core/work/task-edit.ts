import { type Row, sql } from "../../db/client.ts";
import { type Caller, requireCaller, requireOwnerOr, requirePermission, viewersOf } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { changeInGroup } from "../kernel/group-commit.ts";
import { Hook } from "../kernel/hook.ts";
import { requireMayMove } from "../kernel/placement.ts";
import { allExist } from "../kernel/rows.ts";
import { seesService } from "../kernel/sight.ts";
import { STATUS } from "../values/built-in.ts";
import { changesTo, type Edit } from "../values/changes.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import { parseJson, sameJson } from "../values/json.ts";
import { requireMatchingOutput } from "../values/json-schema.ts";
import { parseLabels } from "../values/labels.ts";
import type { Maybe } from "../values/maybe.ts";
import { parsePriority } from "../values/priority.ts";
import { conflict, forbidden } from "../values/refusal.ts";
import { given, parseFilledText, parseText } from "../values/text.ts";
import { parseOptionalTime } from "../values/time.ts";
import { removeComments } from "./comment-store.ts";
import { detachSubtasks, requireMayBeParent, tellParentOfLeaving } from "./subtasks.ts";
import { requireMayRelease } from "./task-claims.ts";
import { parseOutputSchema, requireReferences } from "./task-create.ts";
import { logTask } from "./task-events.ts";
import { unindexLabels } from "./task-labels.ts";
import { findAndLockTask, type LockedTask, lockTask, requireOpen, requireOwnOrIntervening } from "./task-lock.ts";
import { isBarred, requireNotBarred } from "./task-offers.ts";
import { isOpen } from "./task-state.ts";
import { saveTask } from "./task-store.ts";

export interface TaskInput {
  title?: Maybe<string>;
  content?: Maybe<string>;
  assigneeId?: Maybe<string>;
  candidateRoleId?: Maybe<string>;
  serviceId?: Maybe<string>;
  statusId?: Maybe<string>;
  dueDate?: Maybe<string>;
  priority?: Maybe<string>;
  output?: unknown;
  outputSchema?: unknown;
  labels?: Maybe<string[]>;
  addLabels?: Maybe<string[]>;
  removeLabels?: Maybe<string[]>;
  parentId?: Maybe<string>;
}

/** An open task has been closed by a caller. */
export const taskClosed = new Hook<[tx: Change, closed: LockedTask, closedById: number]>();
/** The locks are on their way, and nothing has been checked yet. What a reaction reads travels with them. */
export const lockingToComplete = new Hook<[tx: Change, taskId: number]>();
export const taskDeleted = new Hook<[tx: Change, deleted: LockedTask]>();

/** What an assignee may set without `task:update`. */
const ANSWER = new Set(["statusId", "output", "failureReason"]);

/** The edit that an input comes to for one task. */
type Update = (task: Row.Task) => Edit<Row.Task>;

export function updateTask(ctx: Context, id: string, input: TaskInput): Promise<Row.Task> {
  requireCaller(ctx);
  return applyUpdate(ctx, parseId(id, "task"), parseUpdate(input));
}

export function applyUpdate(ctx: Context, id: number, update: Update): Promise<Row.Task> {
  const caller = requireCaller(ctx);
  return changeInGroup(ctx, async (tx) => {
    const locked = await lockTask(tx, caller, id);
    return editTask(tx, caller, locked, update(locked.task));
  });
}

export function parseUpdate(input: TaskInput): Update {
  const edit = {
    title: given(input.title, "title", parseFilledText),
    content: given(input.content, "content", (text, field) => parseText(text ?? "", field)),
    assigneeId: parseOptionalId(input.assigneeId, "assignee"),
    candidateRoleId: parseOptionalId(input.candidateRoleId, "role"),
    serviceId: parseOptionalId(input.serviceId, "service"),
    statusId: parseOptionalId(input.statusId, "status"),
    dueDate: given(input.dueDate, "dueDate", parseOptionalTime),
    priority: given(input.priority, "priority", parsePriority),
    output: given(input.output, "output", parseJson),
    outputSchema: given(input.outputSchema, "outputSchema", parseOutputSchema),
    labels: given(input.labels, "labels", parseLabels),
    parentId: parseOptionalId(input.parentId, "parent task"),
  };
  const [added, removed] = [parseLabels(input.addLabels ?? null), parseLabels(input.removeLabels ?? null)];
  if (added.length + removed.length === 0) return () => edit;
  return ({ labels }) => ({
    ...edit,
    labels: parseLabels([...(edit.labels ?? labels), ...added].filter((label) => !removed.includes(label))),
  });
}

/** Repeating it with the same output changes nothing, so a caller who lost the answer may send it again. */
export function completeTask(ctx: Context, id: string, output: unknown): Promise<Row.Task> {
  const caller = requireCaller(ctx);
  const taskId = parseId(id, "task");
  const edit = { statusId: STATUS.done, output: parseJson(output ?? null, "output") ?? undefined };
  return changeInGroup(ctx, async (tx) => {
    const [locked] = await Promise.all([lockTask(tx, caller, taskId), lockingToComplete.run(tx, taskId)]);
    return editTask(tx, caller, locked, edit, "never reopen");
  });
}

export function failTask(ctx: Context, id: string, reason: string): Promise<Row.Task> {
  const caller = requireCaller(ctx);
  const taskId = parseId(id, "task");
  const edit = { statusId: STATUS.failed, failureReason: parseFilledText(reason, "reason") };
  return changeInGroup(ctx, async (tx) =>
    editTask(tx, caller, await lockTask(tx, caller, taskId), edit, "never reopen"),
  );
}

export function deleteTask(ctx: Context, id: string): Promise<boolean> {
  const caller = requirePermission(ctx, "task:delete");
  const taskId = parseId(id, "task");
  return change(ctx, async (tx) => {
    const locked = await findAndLockTask(tx, caller, taskId);
    if (!locked) return false;
    const { task, instance } = locked;
    if (!seesService(caller, task.serviceId)) throw forbidden("only those who see a task's service can delete it");
    if (instance) requireOwnerOr(caller, task.assigneeId, "workflow:intervene");
    // This lock waits for subtasks that are on their way.
    tx.db.$executeWithNext(sql`SELECT FROM tasks WHERE id = ${taskId} FOR UPDATE`);
    await detachSubtasks(tx, taskId);
    await removeComments(tx, task);
    unindexLabels(tx, [task]);
    await tx.db.task.deleteMany({ where: { id: taskId } });
    logTask(tx, { before: task, after: null });
    await tellParentOfLeaving(tx, task);
    await taskDeleted.run(tx, locked);
    return true;
  });
}

/** The one way in which a caller changes a task, so that its rules hold by every route. */
async function editTask(
  tx: Change,
  caller: Caller,
  { task, instance }: LockedTask,
  edit: Edit<Row.Task>,
  closed?: "never reopen",
): Promise<Row.Task> {
  const changes = changesTo(task, edit);
  // To a guest the task has no service, whichever it lies in.
  if (!seesService(caller, task.serviceId) && edit.serviceId !== undefined) {
    if (edit.serviceId === null) delete changes.serviceId;
    else changes.serviceId = edit.serviceId;
  }
  if (changes.output !== undefined && sameJson(changes.output, task.output)) delete changes.output;
  const fields = Object.keys(changes);
  const after = { ...task, ...changes };
  const answers = fields.some((field) => ANSWER.has(field));
  const closes = isOpen(task) && !isOpen(after);

  requireOwnerOr(caller, fields.every((field) => ANSWER.has(field)) ? task.assigneeId : null, "task:update");
  if (closes || "assigneeId" in changes || "candidateRoleId" in changes) requireOwnOrIntervening(caller, task);
  if (changes.assigneeId === null && isOpen(after)) requireMayRelease(caller, task);
  if (answers && (instance || closed)) requireOpen(task);
  if (fields.length === 0) return task;
  if ("outputSchema" in changes) {
    if (instance) throw conflict("the outputSchema of a workflow's task is set by its node, and cannot be changed");
    requireOpen(task);
  }

  if (changes.assigneeId && isBarred(task, changes.assigneeId)) {
    throw conflict(`user ${changes.assigneeId} completed an earlier step, so this step's notBy rules them out`);
  }
  const completes = answers && after.statusId === STATUS.done;
  // An output that was set earlier becomes the answer of whoever completes the task without one.
  if (completes || "output" in changes) for (const each of viewersOf(caller)) requireNotBarred(each, task);
  if (completes && after.outputSchema !== null) requireMatchingOutput(after.outputSchema, after.output);
  // Doing a task that is on offer amounts to claiming it. Cancelling it does not.
  if (closes && task.assigneeId === null && after.statusId !== STATUS.cancelled) changes.assigneeId ??= caller.id;
  if (!isOpen(task) && "statusId" in changes && task.failureReason !== null) changes.failureReason = null;
  await requireReferences(tx, changes);
  if (changes.serviceId !== undefined) {
    await requireMayMove(tx, caller, task.serviceId, changes.serviceId);
    if (instance) await requireMayLeaveRun(tx, instance, changes.serviceId);
  }
  // A deleted user keeps closed tasks only.
  if (!isOpen(task) && isOpen(after) && !(await allExist(tx.db, "user", [after.assigneeId]))) changes.assigneeId = null;
  if (changes.parentId) await requireMayBeParent(tx, caller, changes.parentId, task.id);
  if (changes.assigneeId && changes.assigneeId !== caller.id) changes.assignedById = caller.id;
  if (changes.assigneeId === null && task.assigneeId === caller.id) changes.releasedById = caller.id;

  const saved = await saveTask(tx, task, changes);
  if ("parentId" in changes) await tellParentOfLeaving(tx, task);
  if (closes) await taskClosed.run(tx, { task: saved, instance }, caller.id);
  return saved;
}

/** A run shows its tasks' outputs, and a task the run's, so the two must be seen by the same people. */
async function requireMayLeaveRun(tx: Change, instance: Row.WorkflowInstance, to: number | null): Promise<void> {
  if (to === instance.serviceId) return;
  const ids = [instance.serviceId, to].filter((id) => id !== null);
  if (await tx.db.service.findFirst({ where: { id: { in: ids }, visibility: { not: "OPEN" } } }))
    throw conflict(
      "a workflow's task is seen with its run, so it cannot move into or out of a closed service by itself",
    );
}
