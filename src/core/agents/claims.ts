import { type Row, sql } from "../../db/client.ts";
import type { Caller } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Core } from "../kernel/context.ts";
import { type Background, repeat } from "../kernel/repeat.ts";
import { putBackOnOffer } from "../work/task-claims.ts";
import { findAndLockTask } from "../work/task-lock.ts";
import { isOpen, OPEN } from "../work/task-state.ts";
import { CONNECTED_MS, signOfLife } from "./presence.ts";

/**
 * What a runner claimed goes back on offer once its agent has stayed away. A runner is connected for as long as it lives.
 * An MCP host or a script may be silent while it works, so what those claim stays theirs.
 */

const SWEEP_MS = 1000;
/** A longer gap between two counts means that no server was up, or had the database. The agent is not to blame for that. */
const LONGEST_GAP_SECONDS = 3;
const BATCH = 100;

const CLAIMED_BY_RUNNER = sql`"claimedByRunner" AND ${OPEN}`;

/** The next claimer would not hear of their closing. The claim ends after that, if the agent is still away. */
const AWAITS_SUBTASKS = sql`EXISTS (
  SELECT FROM tasks subtask WHERE "parentId" = tasks.id AND "createdById" = tasks."assigneeId"
    AND "assigneeId" IS DISTINCT FROM tasks."assigneeId" AND ${OPEN})`;

/** Only a runner holds leases. Its claim is also a sign of life, which must count before the next sweep does. */
export async function noteRunnerClaim(tx: Change, { id: agentId, kind }: Caller): Promise<boolean> {
  if (kind !== "AGENT") return false;
  if (!(await tx.db.agentLease.findFirst({ where: { agentId, expiresAt: { gt: tx.now } } }))) return false;
  tx.db.$executeWithNext(signOfLife([agentId], tx.now));
  return true;
}

export function startEndingAbandonedClaims(core: Core): Background {
  return repeat(core.log, "take back the claims of absent agents", SWEEP_MS, async () => {
    const abandoned = await countAbsence(core);
    for (const { id, assigneeId } of abandoned) {
      await change({ core, caller: null }, async (tx) => {
        const task = (await findAndLockTask(tx, "server", id))?.task;
        if (task?.claimedByRunner && task.assigneeId === assigneeId && isOpen(task)) await putBackOnOffer(tx, task);
      });
    }
    return abandoned.length === BATCH;
  });
}

/**
 * Adds the time since the last count, by any server, to the absence of each agent that has claims; a sign of life sets
 * that back to 0. Returns the claims that have run out. The database's clock is used, since all servers share it.
 */
function countAbsence({ db, settings, now }: Core): Promise<Pick<Row.Task, "id" | "assigneeId">[]> {
  // A runner at work is heard from only every few seconds.
  const timeout = Math.max(settings.claimTimeoutSeconds, CONNECTED_MS / 1000);
  return db.$queryRaw`
    WITH counted AS (
      INSERT INTO agent_presence AS presence ("agentId", "seenAt")
      SELECT DISTINCT "assigneeId", ${now()}::timestamptz FROM tasks WHERE ${CLAIMED_BY_RUNNER} ORDER BY 1
      ON CONFLICT ("agentId") DO UPDATE SET "countedAt" = greatest(now(), presence."countedAt"), "awaySeconds" = presence."awaySeconds"
        + least(greatest(extract(epoch FROM now() - presence."countedAt"), 0), ${LONGEST_GAP_SECONDS})
      RETURNING "agentId", "awaySeconds"
    )
    SELECT id, "assigneeId" FROM counted JOIN tasks ON "assigneeId" = "agentId"
    WHERE "awaySeconds" >= ${timeout} AND ${CLAIMED_BY_RUNNER} AND NOT ${AWAITS_SUBTASKS} LIMIT ${BATCH}`;
}
