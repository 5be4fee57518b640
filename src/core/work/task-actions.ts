import type { Row } from "../../db/client.ts";
import { inOrderOf } from "../kernel/batch-reads.ts";
import { type Caller, holds, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { visibleTo } from "../kernel/policy.ts";
import { Refusal } from "../values/refusal.ts";
import { requireMayRelease } from "./task-claims.ts";
import { requireOwnOrIntervening } from "./task-lock.ts";
import { requireClaimable, requireNotBarred } from "./task-offers.ts";
import { isOpen } from "./task-state.ts";

export type TaskAction = "CLAIM" | "COMPLETE" | "FAIL" | "RELEASE" | "REASSIGN";

/** Read from the tasks as they are stored: an event's copy does not say whom notBy rules out, nor a guest's where it lies. */
export async function actionsOnTasks(ctx: Context, ids: readonly number[]): Promise<TaskAction[][]> {
  const caller = requireCaller(ctx);
  const tasks = await ctx.core.db.$queryRaw<Row.Task[]>`
    SELECT * FROM tasks WHERE id = ANY(${ids}::int[]) AND ${visibleTo(caller, "tasks")}`;
  return inOrderOf(ids, tasks).map((task) => (task && isOpen(task) ? actionsOn(task, caller) : []));
}

/** Asks the very guards that the mutations run, so that the two cannot disagree. */
function actionsOn(task: Row.Task, caller: Caller): TaskAction[] {
  const passes = (guard: (caller: Caller, task: Row.Task) => void): boolean => {
    try {
      guard(caller, task);
      return true;
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  };
  const mayClose = passes(requireOwnOrIntervening);
  const allowed: [TaskAction, boolean][] = [
    ["CLAIM", passes(requireClaimable)],
    ["COMPLETE", mayClose && passes(requireNotBarred)],
    ["FAIL", mayClose],
    ["RELEASE", passes(requireMayRelease) && task.assigneeId !== null],
    ["REASSIGN", mayClose && holds(caller, "task:update")],
  ];
  return allowed.flatMap(([action, isAllowed]) => (isAllowed ? action : []));
}
