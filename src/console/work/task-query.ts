import type { Schema } from "../../client/index.ts";
import { type Read, useRead } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { PERSON, useViewer, type Viewer } from "../api/viewer.ts";

/** What is read of a task in a list. */
export const rowOf = ({ ifMay }: Viewer) =>
  ({
    id: true,
    title: true,
    priority: true,
    dueDate: true,
    labels: true,
    commentCount: true,
    isOpen: true,
    statusId: true,
    assigneeId: true,
    workflowInstanceId: true,
    status: ifMay("taskstatus:read", { label: true }),
    assignee: ifMay("user:read", PERSON),
    candidateRole: ifMay("role:read", { name: true }),
    service: ifMay("service:read", SERVICE),
  }) as const;

export const ROW_TABLES = ["tasks", "comments", "task_statuses", "users", "roles", "services"] as const;

export type TaskRow = Read<Schema.Task, ReturnType<typeof rowOf>>;

export function useTask(id: string) {
  const { ifMay } = useViewer();
  return useRead(
    {
      task: {
        $: { id },
        id: true,
        title: true,
        content: true,
        priority: true,
        dueDate: true,
        isOpen: true,
        myActions: true,
        input: true,
        output: true,
        outputSchema: true,
        outcomes: true,
        afterFailure: { retryInSeconds: true, retriesLeft: true, escalates: true, runGoesOn: true },
        failureReason: true,
        sendBackTo: true,
        createdAt: true,
        assigneeId: true,
        createdById: true,
        serviceId: true,
        labels: true,
        parent: { id: true, title: true },
        createdBy: ifMay("user:read", PERSON),
        closedBy: ifMay("user:read", PERSON),
        candidateRoleId: true,
        workflowInstanceId: true,
        statusId: true,
        status: ifMay("taskstatus:read", { code: true, label: true }),
        assignee: ifMay("user:read", PERSON),
        candidateRole: ifMay("role:read", { name: true }),
        service: ifMay("service:read", SERVICE),
        workflowNodes: ifMay("workflow:view", { nodeKey: true, workflowInstance: { title: true } }),
      },
    },
    { tables: ["tasks", "task_statuses", "users", "roles", "services"] },
  );
}

export type Task = NonNullable<NonNullable<ReturnType<typeof useTask>["data"]>["task"]>;

/** Names what is typed about a task. A new database gives the same id to another task. */
export const draftName = ({ id, createdAt }: Task, ...part: string[]): string =>
  ["task", id, createdAt, ...part].join(".");
