import { type Row, type Sql, sql } from "../../db/client.ts";
import { change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { eventsOf } from "../kernel/event.ts";
import { OPEN } from "./task-state.ts";

/** The overdue tasks whose assignees have not been told. One without an assignee waits until it has one. */
export const newlyOverdue = (now: Date): Sql =>
  sql`"dueDate" <= ${now} AND "toldOverdueAt" IS NULL AND "assigneeId" IS NOT NULL AND ${OPEN}`;

/** Returns when the task was due, or null where there was nothing to tell any more. */
export function tellOverdue(ctx: Context, id: number): Promise<Date | null> {
  return change(ctx, async (tx) => {
    const [task] = await tx.db.$queryRaw<(Row.Task & { assigneeId: number; hops: number | null })[]>`
      UPDATE tasks SET "toldOverdueAt" = ${tx.now} WHERE id = ${id} AND ${newlyOverdue(tx.now)}
      RETURNING *, (SELECT hops FROM events WHERE ${eventsOf("tasks", sql`${id}`)} ORDER BY id DESC LIMIT 1)`;
    if (!task) return null;
    const { assigneeId, serviceId, workflowInstanceId } = task;
    // It keeps the task's hops, or an agent could wake itself for ever by setting due dates. It has no audience: to a
    // subscriber of `taskUpdated` it would look like new work.
    tx.withOrigin({ ...tx.origin, hops: task.hops ?? 0 }, tx.now).log("tasks", "UPDATE", task, {
      notices: [{ userId: assigneeId, kind: "taskOverdue" }],
      place: { serviceId, guestId: assigneeId },
      workflowInstanceId,
    });
    return task.dueDate;
  });
}
