import { columns, join, type Row, rowsOf, type Sql, sql } from "../../db/client.ts";
import { requireAlone, type Some, sharedWrite } from "../../db/group/shared.ts";
import { drawIds } from "../../db/ids.ts";
import type { Change } from "../kernel/change.ts";
import { followRecords } from "../kernel/event-policy.ts";
import { LONGEST_GROUPED_TEXT } from "../kernel/group-commit.ts";
import { Hook } from "../kernel/hook.ts";
import { lockInBatches } from "../kernel/large-columns.ts";
import { STATUS } from "../values/built-in.ts";
import { found } from "../values/refusal.ts";
import { moveComments } from "./comment-store.ts";
import { logTasks } from "./task-events.ts";
import { indexLabels, unindexLabels } from "./task-labels.ts";
import { isOpen } from "./task-state.ts";

/** Writes tasks. The callers have checked access. */

/** These tasks, which the change has locked, now lie in this service. */
export const tasksMoved = new Hook<[tx: Change, taskIds: number[], serviceId: number | null]>();

export type NewTask = Omit<Row.Task, "id">;
const BLANK = {
  title: "",
  content: "",
  assigneeId: null,
  candidateRoleId: null,
  serviceId: null,
  statusId: STATUS.open,
  dueDate: null,
  priority: "medium",
  outputSchema: null,
  output: null,
  failureReason: null,
  workflowInstanceId: null,
  workflowNodeKey: null,
  barredIds: [],
  claimedByRunner: false,
  toldOverdueAt: null,
  labels: [],
  parentId: null,
  closedById: null,
  assignedById: null,
  releasedById: null,
} satisfies Partial<NewTask>;
const COLUMNS = columns(["id", ...Object.keys(BLANK), "createdById", "updatedById", "createdAt", "updatedAt"]);

export function newTask(now: Date, fields: Partial<NewTask> & { createdById: number }): NewTask {
  return Object.assign({ updatedById: fields.createdById, createdAt: now, updatedAt: now }, BLANK, fields);
}

function requireAloneIfLarge(tx: Change, tasks: Partial<NewTask>[]): void {
  const texts = tasks.flatMap((task) => Object.values(task).filter((value) => typeof value === "string"));
  if (texts.reduce((sum, text) => sum + text.length, 0) > LONGEST_GROUPED_TEXT) requireAlone(tx.db);
}

const insert = sharedWrite(
  (tasks: Row.Task[][]) => sql`INSERT INTO tasks (${COLUMNS}) SELECT ${COLUMNS} FROM ${rowsOf("tasks", tasks.flat())}`,
);

/** One statement, however many. The caller logs them with `logTasks`. `drawnIds` are ids that it has at hand for them. */
export async function insertTasks(tx: Change, tasks: NewTask[], drawnIds: number[] = []): Promise<Row.Task[]> {
  if (tasks.length === 0) return [];
  requireAloneIfLarge(tx, tasks);
  const further = await drawIds(tx.db, { tasks: Math.max(tasks.length - drawnIds.length, 0) });
  const ids = [...drawnIds, ...further.tasks];
  const stored = tasks.map((task, index) => ({ ...task, id: found(ids[index], "task") }));
  insert(tx.db, stored);
  indexLabels(tx, stored);
  return stored;
}

interface Update {
  ids: number[];
  values: Partial<Row.Task>;
}

/** Those of one statement set the same columns. */
const update = sharedWrite((updates: Some<Update>) => {
  const [{ ids, values }] = updates;
  if (updates.length === 1) {
    const assignments = Object.entries(values).map(([name, value]) => sql`${columns([name])} = ${value}`);
    return sql`UPDATE tasks SET ${join(assignments)} WHERE id = ANY(${ids}::int[])`;
  }
  const rows = updates.flatMap((each) => each.ids.map((id) => ({ ...each.values, id })));
  const assignments = Object.keys(values).map((name) => sql`${columns([name])} = given.${columns([name])}`);
  return sql`
    UPDATE tasks SET ${join(assignments)} FROM ${rowsOf("tasks", rows)} AS given
    WHERE tasks.id = given.id AND tasks.id = ANY(${rows.map(({ id }) => id)}::int[])`;
});

/** Stores changes to a task that the transaction has locked. */
export async function saveTask(tx: Change, before: Row.Task, changes: Partial<Row.Task>): Promise<Row.Task> {
  const after = await writeTasks(tx, [before], changes);
  return after[0] ?? before;
}

/** Makes the same change to all tasks that meet a condition. */
export async function saveTasksWhere(tx: Change, condition: Sql, changes: Partial<Row.Task>): Promise<void> {
  for await (const ids of lockInBatches(tx, "tasks", condition)) {
    const tasks = await tx.db.task.findMany({ where: { id: { in: ids } }, orderBy: { id: "asc" } });
    await writeTasks(tx, tasks, changes);
  }
}

async function writeTasks(tx: Change, tasks: Row.Task[], changes: Partial<Row.Task>): Promise<Row.Task[]> {
  if (tasks.length === 0) return [];
  const { actorId } = tx.origin;
  const claim = "assigneeId" in changes ? { claimedByRunner: false, assignedById: null, releasedById: null } : {};
  const notice = "dueDate" in changes ? { toldOverdueAt: null } : {};
  const closer =
    changes.statusId === undefined ? {} : { closedById: isOpen({ statusId: changes.statusId }) ? null : actorId };
  const stamped = {
    ...claim,
    ...notice,
    ...closer,
    ...changes,
    updatedAt: tx.now,
    ...(actorId === null ? {} : { updatedById: actorId }),
  };
  requireAloneIfLarge(tx, [changes]);
  update(tx.db, { ids: tasks.map(({ id }) => id), values: stamped }, Object.keys(stamped).join());
  const moves = ({ serviceId, assigneeId }: Row.Task): boolean =>
    "serviceId" in changes || ("assigneeId" in changes && serviceId !== null && assigneeId !== null);
  const movedIds = tasks.filter(moves).map((task) => task.id);
  const saved = tasks.map((before) => ({ before, after: { ...before, ...stamped } }));
  const stored = saved.map(({ after }) => after);
  if (movedIds.length > 0) {
    followRecords(tx, "tasks", sql`id = ANY(${movedIds}::int[])`);
    await moveComments(tx, stored, changes.serviceId);
  }
  if (changes.serviceId !== undefined) await tasksMoved.run(tx, movedIds, changes.serviceId);
  if (changes.labels || "statusId" in changes) {
    unindexLabels(tx, tasks);
    indexLabels(tx, stored);
  }
  await logTasks(tx, saved);
  return stored;
}
