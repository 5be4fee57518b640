import type { Row } from "../../db/client.ts";
import { ROLE } from "../access/built-in.ts";
import { type Caller, holds, requireCaller } from "../access/caller.ts";
import type { Context } from "../context.ts";
import { readByIds } from "../paging.ts";
import { isOpen } from "./task-state.ts";

export type TaskAction = "CLAIM" | "COMPLETE" | "FAIL" | "RELEASE" | "REASSIGN";

/** Read from the tasks as they are now, since an event's copy of one does not say whom notBy rules out. */
export async function actionsOnTasks(ctx: Context, ids: readonly number[]): Promise<TaskAction[][]> {
  const caller = requireCaller(ctx);
  const tasks = await readByIds<Row.Task>(ctx.core.db, "tasks", ids);
  return tasks.map((task) => (task && isOpen(task) ? actionsOn(task, caller) : []));
}

function actionsOn(task: Row.Task, caller: Caller): TaskAction[] {
  const { assigneeId, candidateRoleId } = task;
  const mayUpdate = holds(caller, "task:update");
  const mayIntervene = mayUpdate && (task.workflowInstanceId === null || holds(caller, "workflow:intervene"));
  const mayClose = assigneeId === caller.id || mayIntervene;
  const isBarred = task.barredIds.includes(caller.id);
  const isOffered =
    candidateRoleId === null ? mayUpdate : [candidateRoleId, ROLE.admin].some((id) => caller.roleIds.includes(id));
  const allowed: [TaskAction, boolean][] = [
    ["CLAIM", assigneeId === null && isOffered && !isBarred],
    ["COMPLETE", mayClose && !isBarred],
    ["FAIL", mayClose],
    ["RELEASE", mayClose && assigneeId !== null],
    ["REASSIGN", mayClose && mayUpdate],
  ];
  return allowed.flatMap(([action, isAllowed]) => (isAllowed ? action : []));
}
