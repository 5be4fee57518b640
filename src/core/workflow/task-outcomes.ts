import type { Row } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { STATUS } from "../values/built-in.ts";
import type { LockedTask } from "../work/task-lock.ts";
import { closedAs, isOpen } from "../work/task-state.ts";
import { hasItems, nodeOf } from "./definition/definition.ts";
import { definitionCacheOf } from "./definitions.ts";
import type { Happening } from "./engine/state.ts";
import { endAttempt } from "./items/endings.ts";
import { ITEM_COLUMNS, type Item } from "./items/store.ts";
import { passOnOpenTasks } from "./next-tasks.ts";
import { takeStep, withinRun } from "./step.ts";

/** Moves a workflow on when one of its tasks ends, in the change that ended it. */

type Outcome = { type: "done"; output: string | null; by: number } | { type: "failed"; reason: string };

export async function stepAfterClosing(tx: Change, { task, instance }: LockedTask, closedById: number): Promise<void> {
  if (!instance) return;
  const outcome: Outcome =
    task.statusId === STATUS.done
      ? { type: "done", output: task.output, by: closedById }
      : { type: "failed", reason: task.failureReason ?? `its task was marked ${closedAs(task)}` };
  await stepAfter(tx, instance, task, outcome);
}

export async function stepAfterDeleting(tx: Change, { task, instance }: LockedTask): Promise<void> {
  if (instance && isOpen(task)) await stepAfter(tx, instance, task, { type: "failed", reason: "its task was deleted" });
}

async function stepAfter(tx: Change, instance: Row.WorkflowInstance, task: Row.Task, outcome: Outcome): Promise<void> {
  const key = task.workflowNodeKey;
  if (key === null) return;
  const definition = await definitionCacheOf(tx.core).of(tx.db, instance);
  let happening: Happening | null;
  if (hasItems(nodeOf(definition, key))) {
    const [item] = await tx.db.$queryRaw<
      [Item]
    >`SELECT ${ITEM_COLUMNS} FROM workflow_items WHERE "taskId" = ${task.id}`;
    happening = await endAttempt(withinRun(tx, instance), instance, definition, item, outcome);
  } else
    happening =
      outcome.type === "done" ? { ...outcome, type: "taskDone", key } : { ...outcome, type: "attemptFailed", key };
  if (happening) passOnOpenTasks(await takeStep(tx, instance, happening), task);
}
