import { type Row, sql } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { OPEN } from "../../work/task-state.ts";
import { saveTasksWhere } from "../../work/task-store.ts";
import type { Definition } from "../definition/definition.ts";
import { differIn } from "../engine/differences.ts";
import { doersOf } from "../engine/override.ts";
import { PENDING } from "../engine/state.ts";
import type { NodeRow } from "../node-window.ts";

/**
 * An open task keeps its text and its assignee through a migration. It takes the new version's rules for its answer,
 * since the nodes after it count on those.
 */
export async function holdTasksToVersion(
  tx: Change,
  run: Row.WorkflowInstance,
  from: Definition,
  to: Definition,
  rows: ReadonlyMap<string, NodeRow>,
): Promise<void> {
  for (const node of to.nodes.values()) {
    const [old, row] = [from.nodes.get(node.key), rows.get(node.key)];
    if (!old || row?.status !== "running") continue;
    if (node.type === "task" && differIn(old, node, ["outputSchema", "notBy"])) {
      const barred = node.notBy?.flatMap((earlier) => doersOf(rows.get(earlier) ?? PENDING));
      await saveTasksWhere(tx, sql`"workflowInstanceId" = ${run.id} AND "workflowNodeKey" = ${node.key} AND ${OPEN}`, {
        outputSchema: node.outputSchema ?? null,
        barredIds: [...new Set(barred)],
      });
    }
    if (old.timeout !== undefined && node.timeout === undefined) {
      await tx.db.$executeRaw`
        UPDATE workflow_items SET "dueAt" = nullif("dueAt", "timesOutAt"), "timesOutAt" = NULL
        WHERE "nodeId" = ${row.id} AND "supervisorId" IS NULL AND status = 'running'`;
    }
  }
}
