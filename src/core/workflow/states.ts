import type { Row } from "../../db/client.ts";
import { groupedBy } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { visibleTo } from "../kernel/policy.ts";
import { readJson } from "../values/json.ts";
import { timeSlices } from "../values/time-limit.ts";
import { definitionCacheOf } from "./definitions.ts";
import { foldState } from "./engine/fold.ts";

/** For each run its state, as JSON text. It is folded on reading, so a rework has nothing to undo but its nodes. */
export async function statesOf(ctx: Context, instances: readonly Row.WorkflowInstance[]): Promise<string[]> {
  const caller = requirePermission(ctx, "workflow:view");
  const { db } = ctx.core;
  const ids = instances.map(({ id }) => id);
  const rows = await db.$queryRaw<Pick<Row.WorkflowNode, "workflowInstanceId" | "nodeKey" | "stateDelta">[]>`
    SELECT "workflowInstanceId", "nodeKey", "stateDelta" FROM workflow_nodes
    WHERE "workflowInstanceId" = ANY(${ids}::int[]) AND status = 'completed' AND "stateDelta" IS NOT NULL
      AND ${visibleTo(caller, "workflow_nodes")}`;
  const groups = groupedBy(ids, rows, (row) => row.workflowInstanceId);
  const pause = timeSlices();
  const states: string[] = [];
  for (const [index, instance] of instances.entries()) {
    const definition = await definitionCacheOf(ctx.core).of(db, instance);
    const deltas = new Map<string, Map<string, unknown>>();
    for (const { nodeKey, stateDelta } of groups[index] ?? []) {
      deltas.set(nodeKey, new Map(Object.entries(readJson(stateDelta) ?? {})));
      await pause();
    }
    const fold = (key: string): [string, unknown] => [
      key,
      foldState(definition, key, (writer) => deltas.get(writer)?.get(key)),
    ];
    states.push(JSON.stringify(Object.fromEntries([...definition.state.keys()].map(fold))));
  }
  return states;
}
