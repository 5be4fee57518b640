import { useRead } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { holderSelection } from "./holder.ts";
import { ITEM_COUNTS, isUnderWay, POLL_MS } from "./progress.ts";

export function useRunState(id: string) {
  const viewer = useViewer();
  const { ifMay } = viewer;
  return useRead(
    {
      workflowInstance: {
        $: { id },
        id: true,
        status: true,
        tokens: true,
        templateVersion: true,
        title: true,
        service: ifMay("service:read", SERVICE),
        workflowNodes: {
          id: true,
          nodeKey: true,
          status: true,
          retryCount: true,
          nodeType: true,
          itemCounts: ITEM_COUNTS,
          task: ifMay("task:read", { title: true, ...holderSelection(viewer) }),
        },
        waitingOn: {
          reason: true,
          since: true,
          node: { id: true, nodeKey: true, status: true, task: ifMay("task:read", { id: true, myActions: true }) },
        },
      },
    },
    {
      tables: ["workflow_instances", "workflow_nodes", "tasks", "users", "services", "workflow_templates"],
      pollMs: ({ workflowInstance }) => (workflowInstance?.workflowNodes.some(isUnderWay) ? POLL_MS : null),
    },
  );
}

export type RunState = NonNullable<NonNullable<ReturnType<typeof useRunState>["data"]>["workflowInstance"]>;
