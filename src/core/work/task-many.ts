import { requireCaller, requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { type Outcome, oneByOne } from "../kernel/one-by-one.ts";
import { notFound } from "../values/refusal.ts";
import { applyUpdate, deleteTask, parseUpdate, type TaskInput } from "./task-edit.ts";

const TASKS = { one: "task", many: "tasks" };

/** An input that no task could take is refused as a whole. */
export function updateTasks(ctx: Context, ids: string[], input: TaskInput): Promise<Outcome[]> {
  requireCaller(ctx);
  const update = parseUpdate(input);
  return oneByOne(ctx, ids, TASKS, async (id) => void (await applyUpdate(ctx, id, update)));
}

export function deleteTasks(ctx: Context, ids: string[]): Promise<Outcome[]> {
  requirePermission(ctx, "task:delete");
  return oneByOne(ctx, ids, TASKS, async (id) => {
    if (!(await deleteTask(ctx, String(id)))) throw notFound("task");
  });
}
