import { useRead } from "../api/read.ts";

export function useRunState(id: string) {
  return useRead(
    {
      workflowInstance: {
        $: { id },
        id: true,
        status: true,
        template: { name: true },
        workflowNodes: { id: true, nodeKey: true, status: true, retryCount: true },
        waitingOn: { reason: true, since: true, node: { nodeKey: true, status: true } },
      },
    },
    { tables: ["workflow_instances", "workflow_nodes", "tasks", "users"] },
  );
}

export type RunState = NonNullable<NonNullable<ReturnType<typeof useRunState>["data"]>["workflowInstance"]>;
