import type { Row } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import type { Notice } from "../kernel/log.ts";

/**
 * Who is told that a run has failed: its starter and its version's author. A child says nothing while its parent waits for
 * it, since the parent may retry it or go on. If the failure comes up, the parent tells the authors of its failed children too.
 */
export async function noticesOfFailure(tx: Change, run: Row.WorkflowInstance): Promise<Notice[]> {
  const users = await tx.db.$queryRaw<{ id: number }[]>`
    WITH RECURSIVE failed AS (
      SELECT id, "templateId", "templateVersion" FROM workflow_instances WHERE id = ${run.id}
      UNION ALL SELECT child.id, child."templateId", child."templateVersion" FROM failed
      JOIN workflow_nodes node ON node."workflowInstanceId" = failed.id AND node.status = 'failed' AND NOT tolerated
      JOIN workflow_instances child ON child."parentNodeId" = node.id AND child.status = 'failed'
    )
    SELECT id FROM users WHERE "deletedAt" IS NULL AND id = ANY(${run.startedById}::int || ARRAY(
      SELECT version."createdById" FROM failed
      JOIN workflow_versions version ON version."templateId" = failed."templateId" AND version = "templateVersion"))
    AND NOT EXISTS (
      SELECT FROM workflow_items item JOIN workflow_nodes node ON node.id = item."nodeId"
      WHERE item.id = ${run.parentItemId}::uuid AND (item.status IN ('ready', 'running') OR node.status IN ('ready', 'running')))`;
  return users.map(({ id }) => ({ userId: id, kind: "runFailed" }));
}
