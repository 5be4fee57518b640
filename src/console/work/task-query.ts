import { useRead } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { PERSON, useViewer } from "../api/viewer.ts";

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
    { tables: ["tasks", "users", "roles", "services"] },
  );
}

export type Task = NonNullable<NonNullable<ReturnType<typeof useTask>["data"]>["task"]>;
