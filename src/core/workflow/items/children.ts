import { type Row, type Sql, sql } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { wakeItems } from "./hand-over.ts";

/**
 * Between a run and the runs that its nodes started. Locks are taken from the top down: a parent, its children, and then
 * its own items. So a child never takes its parent's lock, and only wakes the item that waits for it.
 */

/** The unfinished runs that these nodes started. */
export function lockChildren(tx: Change, nodeIds: Sql): Promise<Pick<Row.WorkflowInstance, "id" | "status">[]> {
  return tx.db.$queryRaw`
    SELECT id, status FROM workflow_instances WHERE "parentNodeId" IN (${nodeIds}) AND status NOT IN ('completed', 'cancelled')
    ORDER BY id FOR NO KEY UPDATE`;
}

/** For a run whose status has changed. One that was mended and completes brings on a parent that had failed over it. */
export function tellParent(tx: Change, { id, status, parentItemId }: Row.WorkflowInstance): void {
  if (parentItemId === null || status === "running" || status === "paused") return;
  const waits = status === "completed" ? ["running", "ready", "failed"] : ["running"];
  wakeItems(tx, sql`id = ${parentItemId}::uuid AND "childId" = ${id} AND status = ANY(${waits}::text[])`);
}
