import type { Change } from "../kernel/change.ts";
import { OPEN } from "../work/task-state.ts";
import { IS_IN_AN_INBOX } from "./events.ts";
import type { Sweep } from "./sweep.ts";

const MOST_STEPS = 2000;

/** While the work is not over, its traces tell a runner what has been done already. Those of a run's tasks go after the run. */
async function remove(tx: Change, oldIds: number[], cutoff: Date): Promise<boolean> {
  const unneeded = await tx.db.$queryRaw<{ id: number }[]>`
    SELECT id FROM agent_runs trace WHERE id = ANY(${oldIds}::int[]) AND "finishedAt" < ${cutoff}
      AND NOT EXISTS (SELECT FROM tasks WHERE id = trace."taskId" AND (${OPEN} OR "workflowInstanceId" IS NOT NULL) OFFSET 0)
      AND NOT EXISTS (SELECT FROM events WHERE id = trace."causeId" AND ${IS_IN_AN_INBOX} OFFSET 0)
    FOR UPDATE SKIP LOCKED`;
  if (unneeded.length === 0) return false;
  const ids = unneeded.map(({ id }) => id);
  const steps = await tx.db.$executeRaw`
    DELETE FROM agent_steps WHERE ctid = ANY(ARRAY(
      SELECT ctid FROM agent_steps WHERE "runId" = ANY(${ids}::int[]) LIMIT ${MOST_STEPS}))`;
  if (steps < MOST_STEPS) await tx.db.agentRun.deleteMany({ where: { id: { in: ids } } });
  return true;
}

export const TRACES: Sweep = { table: "agent_runs", madeAt: "startedAt", batch: 200, remove };
