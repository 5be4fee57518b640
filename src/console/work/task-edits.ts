import type { Schema } from "../../client/index.ts";
import type { Viewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { announceFailure } from "../ui/toast.tsx";
import type { TaskRow } from "./task-query.ts";

export const saveTask = (id: string, input: Schema.UpdateTaskInput): Promise<unknown> =>
  write({ updateTask: { $: { id, input }, id: true } });

/** For a change that has no form to show its refusal in. False where it was refused. */
export const orAnnounce = (change: Promise<unknown>): Promise<boolean> =>
  change.then(
    () => true,
    (error) => {
      announceFailure(error);
      return false;
    },
  );

/** What to offer. The server has the last word. */
export function rightsOn(task: Pick<TaskRow, "assigneeId" | "isOpen" | "workflowInstanceId">, { me, can }: Viewer) {
  const isOwn = task.assigneeId === me.id;
  const isStep = task.workflowInstanceId !== null;
  const mayStepIn = !isStep || isOwn || can("workflow:intervene");
  const setStatus = (isOwn || can("task:update")) && (task.isOpen || !isStep);
  return {
    edit: can("task:update"),
    assign: can("task:update") && mayStepIn,
    setStatus,
    close: setStatus && mayStepIn,
    delete: can("task:delete") && mayStepIn,
  };
}
