import type { Row } from "../../db/client.ts";
import { type Caller, chooseAuthor, isOneself, requirePermission } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { changeInGroup } from "../kernel/group-commit.ts";
import { once } from "../kernel/idempotency.ts";
import { chooseService, requireMayPutInto } from "../kernel/placement.ts";
import { requireExisting } from "../kernel/rows.ts";
import { seesService } from "../kernel/sight.ts";
import { isBuiltInStatus, STATUS } from "../values/built-in.ts";
import { parseOptionalId } from "../values/ids.ts";
import { parseJson } from "../values/json.ts";
import { requireMatchingOutput, schemaProblem } from "../values/json-schema.ts";
import { parseLabels } from "../values/labels.ts";
import type { Maybe } from "../values/maybe.ts";
import { parsePriority } from "../values/priority.ts";
import { badInput, found } from "../values/refusal.ts";
import { parseFilledText, parseText } from "../values/text.ts";
import { parseOptionalTime } from "../values/time.ts";
import { lockParent } from "./subtasks.ts";
import { logTasks } from "./task-events.ts";
import { isOpen } from "./task-state.ts";
import { insertTasks, type NewTask, newTask } from "./task-store.ts";

export interface NewTaskInput {
  title: string;
  content?: Maybe<string>;
  createdById?: Maybe<string>;
  assigneeId?: Maybe<string>;
  candidateRoleId?: Maybe<string>;
  serviceId?: Maybe<string>;
  statusId?: Maybe<string>;
  dueDate?: Maybe<string>;
  priority?: Maybe<string>;
  outputSchema?: unknown;
  labels?: Maybe<string[]>;
  parentId?: Maybe<string>;
  idempotencyKey?: Maybe<string>;
}

export async function createTask(ctx: Context, input: NewTaskInput): Promise<Row.Task> {
  const caller = requirePermission(ctx, "task:create");
  const task = parseNewTask(ctx, caller, input);
  const isOwn = ({ assigneeId }: Row.Task): boolean => isOneself(caller, assigneeId);
  return (input.idempotencyKey ? change : changeInGroup)(ctx, (tx) =>
    once<Row.Task>(tx, { caller, key: input.idempotencyKey, table: "tasks", isOwn }, async () => {
      await requireReferences(tx, task);
      const serviceId =
        task.parentId === null ? task.serviceId : await serviceOfSubtask(tx, caller, task.parentId, input);
      await requireMayPutInto(tx, caller, serviceId);
      const after = found((await insertTasks(tx, [{ ...task, serviceId }]))[0], "task");
      await logTasks(tx, [{ before: null, after }]);
      return after;
    }),
  );
}

export async function requireReferences(tx: Change, task: Partial<NewTask>): Promise<void> {
  await requireExisting(tx.db, "user", [task.createdById, task.assigneeId]);
  await requireExisting(tx.db, "role", [task.candidateRoleId]);
  // Built-in statuses are never deleted.
  if (typeof task.statusId === "number" && !isBuiltInStatus(task.statusId))
    await requireExisting(tx.db, "task status", [task.statusId]);
}

/** The one that is named, or else its parent's, so that a piece of private work does not become public unasked. */
async function serviceOfSubtask(
  tx: Change,
  caller: Caller,
  parentId: number,
  input: NewTaskInput,
): Promise<number | null> {
  const parent = await lockParent(tx, caller, parentId);
  const named = parseOptionalId(input.serviceId, "service");
  if (seesService(caller, parent.serviceId)) return named ?? parent.serviceId;
  if (named !== undefined) return named;
  throw badInput(
    `you do not see the service of task ${parentId}, so its subtask needs a serviceId: one that you see, or null for none, where everyone sees it`,
  );
}

function parseNewTask(ctx: Context, caller: Caller, input: NewTaskInput): NewTask {
  const parentId = parseOptionalId(input.parentId, "parent task") ?? null;
  const task = newTask(ctx.core.now(), {
    title: parseFilledText(input.title, "title"),
    content: parseText(input.content ?? "", "content"),
    createdById: chooseAuthor(caller, parseOptionalId(input.createdById, "user")),
    updatedById: caller.id,
    assigneeId: parseOptionalId(input.assigneeId, "assignee") ?? null,
    candidateRoleId: parseOptionalId(input.candidateRoleId, "role") ?? null,
    serviceId: parentId === null ? chooseService(caller, input.serviceId) : null,
    statusId: parseOptionalId(input.statusId, "status") ?? STATUS.open,
    dueDate: parseOptionalTime(input.dueDate ?? null, "dueDate"),
    priority: parsePriority(input.priority ?? null),
    outputSchema: parseOutputSchema(input.outputSchema ?? null),
    labels: parseLabels(input.labels ?? null),
    parentId,
  });
  if (!isOpen(task)) task.closedById = caller.id;
  if (task.outputSchema !== null && task.statusId === STATUS.done) requireMatchingOutput(task.outputSchema, null);
  return task;
}

export function parseOutputSchema(value: unknown): string | null {
  const schema = parseJson(value, "outputSchema");
  const problem = schema !== null && schemaProblem(schema);
  if (problem) throw badInput(`outputSchema is not a valid JSON Schema: ${problem}`);
  return schema;
}
