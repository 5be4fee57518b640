import type { Row } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { takeStep } from "../step.ts";

type Run = Row.WorkflowInstance;

export const failedNodesOf = (
  { db }: Change,
  { id }: Run,
): Promise<Pick<Row.WorkflowNode, "id" | "nodeKey" | "error">[]> =>
  db.workflowNode.findMany({
    where: { workflowInstanceId: id, status: "failed", tolerated: false },
    select: { id: true, nodeKey: true, error: true },
    orderBy: { id: "asc" },
  });

/** Nobody has named these nodes, so none of them repeats a call whose outcome is unknown. */
export async function retryFailedNodes(tx: Change, run: Run, exceptIds: number[] = []): Promise<Run> {
  let current = run;
  for (const { id, nodeKey } of await failedNodesOf(tx, run)) {
    // The retry of one may have decided a race that another was part of.
    const where = { id, status: "failed", tolerated: false };
    if (!exceptIds.includes(id) && (await tx.db.workflowNode.count({ where })))
      current = await takeStep(tx, current, { type: "retry", key: nodeKey });
  }
  return current;
}
