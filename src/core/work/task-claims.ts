import type { Row } from "../../db/client.ts";
import { type Caller, requireCaller } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { Hook } from "../kernel/hook.ts";
import { visibleTo } from "../kernel/policy.ts";
import { requireExisting } from "../kernel/rows.ts";
import { seesService } from "../kernel/sight.ts";
import { STATUS } from "../values/built-in.ts";
import { parseId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { forbidden } from "../values/refusal.ts";
import { lockTask, requireOpen, requireOwnOrIntervening } from "./task-lock.ts";
import { claimableBy, requireClaimable } from "./task-offers.ts";
import { URGENCY } from "./task-queries.ts";
import { saveTask } from "./task-store.ts";

/** A caller is claiming a task. The answer is whether they do so through a runner. */
export const claimingTask = new Hook<[tx: Change, caller: Caller], boolean>();

/** Takes the given task or, without an id, the most urgent one on offer to the caller. */
export function claimTask(ctx: Context, id: Maybe<string>): Promise<Row.Task | null> {
  const caller = requireCaller(ctx);
  const taskId = typeof id === "string" ? parseId(id, "task") : null;
  return change(ctx, async (tx) => {
    // Deleting the caller waits for this claim and undoes it, or comes first and stops it.
    await requireExisting(tx.db, "user", [caller.id]);
    const task = taskId === null ? await lockMostUrgent(tx, caller) : await lockClaimable(tx, caller, taskId);
    if (!task) return null;
    const claimedByRunner = (await claimingTask.run(tx, caller)).includes(true);
    return saveTask(tx, task, { assigneeId: caller.id, claimedByRunner });
  });
}

/** Hands a task back, so that someone else can claim it. */
export function releaseTask(ctx: Context, id: string): Promise<Row.Task> {
  const caller = requireCaller(ctx);
  const taskId = parseId(id, "task");
  return change(ctx, async (tx) => {
    const { task } = await lockTask(tx, caller, taskId);
    requireMayRelease(caller, task);
    requireOpen(task);
    return task.assigneeId === null ? task : putBackOnOffer(tx, task, task.assigneeId === caller.id ? caller.id : null);
  });
}

/** A guest sees a task only while it is theirs, so they could never claim it back. */
export function requireMayRelease(caller: Caller, task: Row.Task): void {
  requireOwnOrIntervening(caller, task);
  if (!seesService(caller, task.serviceId))
    throw forbidden(
      `you do not see the service of task ${task.id}, so you could not claim it back; ask in a comment to be taken off it, or fail it`,
    );
}

export function putBackOnOffer(tx: Change, task: Row.Task, releasedById: number | null = null): Promise<Row.Task> {
  const statusId = task.statusId === STATUS.in_progress ? STATUS.open : task.statusId;
  return saveTask(tx, task, { assigneeId: null, statusId, releasedById });
}

async function lockClaimable(tx: Change, caller: Caller, id: number): Promise<Row.Task> {
  const { task } = await lockTask(tx, caller, id);
  requireClaimable(caller, task);
  return task;
}

/** It takes no lock after the task's, so it needs none on the instance. */
async function lockMostUrgent(tx: Change, caller: Caller): Promise<Row.Task | null> {
  const [task] = await tx.db.$queryRaw<Row.Task[]>`
    SELECT * FROM tasks WHERE ${claimableBy(caller)} AND ${visibleTo(caller, "tasks")}
    ORDER BY ${URGENCY}
    LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED`;
  return task ?? null;
}
