import { type Row, type Sql, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { STATUS } from "../values/built-in.ts";
import { OPEN } from "../work/task-state.ts";
import { insertTasks, newTask, saveTasksWhere } from "../work/task-store.ts";
import type { Plan } from "./plan.ts";

/** The caller logs them, after the nodes that led to them. */
export function insertTasksOfRun(
  tx: Change,
  run: Pick<Row.WorkflowInstance, "id" | "serviceId" | "startedById">,
  tasks: Plan["tasks"],
  drawnIds?: number[],
): Promise<Row.Task[]> {
  const rows = tasks.map(({ type: _, key, assignee: _name, literalAssignee: _literal, ...fields }) =>
    newTask(tx.now, {
      ...fields,
      createdById: run.startedById,
      serviceId: run.serviceId,
      workflowInstanceId: run.id,
      workflowNodeKey: key,
    }),
  );
  return insertTasks(tx, rows, drawnIds);
}

export function cancelOpenTasks(tx: Change, which: Sql, failureReason: string): Promise<void> {
  return saveTasksWhere(tx, sql`${which} AND ${OPEN}`, { statusId: STATUS.cancelled, failureReason });
}
