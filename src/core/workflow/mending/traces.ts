import { type Queries, type Sql, sql } from "../../../db/client.ts";
import { requirePermission } from "../../kernel/caller.ts";
import type { Context } from "../../kernel/context.ts";
import { visibleTo } from "../../kernel/policy.ts";

/** What the items of nodes have left in other systems, which a mending must neither forget nor repeat. */

/** Whether the row `item` has ended a call without knowing if that took effect. */
export const IS_UNCERTAIN = sql`(item.status <> 'completed' AND EXISTS (
  SELECT FROM workflow_calls WHERE "itemId" = item.id AND uncertain AND "finishedAt" IS NOT NULL))`;

interface Found {
  id: number;
  nodeKey: string;
}

/** Of these nodes, those that hold such a call, themselves or in a run below them. Only a retry by name repeats it. */
function findUncertain(db: Queries, which: Sql): Promise<Found[]> {
  const isOpen = sql`node.status NOT IN ('completed', 'skipped') AND node.work = 'begun'`;
  return db.$queryRaw`
    WITH RECURSIVE below AS (
      SELECT id AS top, "nodeKey", id FROM workflow_nodes node WHERE ${which} AND ${isOpen}
      UNION ALL SELECT top, below."nodeKey", node.id FROM below
      JOIN workflow_items item ON item."nodeId" = below.id AND item.status <> 'completed'
      JOIN workflow_nodes node ON node."workflowInstanceId" = item."childId" AND ${isOpen} AND NOT node.tolerated
    )
    SELECT DISTINCT top AS id, "nodeKey" FROM below
    WHERE EXISTS (SELECT FROM workflow_items item WHERE item."nodeId" = below.id AND ${IS_UNCERTAIN}) ORDER BY 1`;
}

export const uncertainNodesOf = (db: Queries, runId: number): Promise<Found[]> =>
  findUncertain(db, sql`"workflowInstanceId" = ${runId}`);

export async function areUncertain(ctx: Context, nodeIds: readonly number[]): Promise<boolean[]> {
  const caller = requirePermission(ctx, "workflow:view");
  const which = sql`id = ANY(${nodeIds}::int[]) AND ${visibleTo(caller, "workflow_nodes")}`;
  const ids = new Set((await findUncertain(ctx.core.db, which)).map(({ id }) => id));
  return nodeIds.map((id) => ids.has(id));
}

/** The keys of the nodes with an item that has completed, started a run, or made a call that did or may have done something. */
export async function workedNodesOf(db: Queries, runId: number): Promise<Set<string>> {
  const nodes = await db.$queryRaw<{ nodeKey: string }[]>`
    SELECT "nodeKey" FROM workflow_nodes node WHERE "workflowInstanceId" = ${runId} AND work = 'begun' AND EXISTS (
      SELECT FROM workflow_items item WHERE "nodeId" = node.id AND (status = 'completed' OR "childId" IS NOT NULL OR EXISTS (
        SELECT FROM workflow_calls WHERE "itemId" = item.id AND kind IN ('http', 'tool') AND (error IS NULL OR uncertain))))`;
  return new Set(nodes.map(({ nodeKey }) => nodeKey));
}
