import { type Row, type Sql, sql } from "../../db/client.ts";
import { groupedBy } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { parseFirst } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import { requireResolvable } from "../kernel/result-limits.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";

/** That an agent worked on a task, which anyone who sees the task may know. What it did takes the right to read the run. */
export type TaskRun = Pick<Row.AgentRun, "id" | "agentId" | "status" | "startedAt" | "finishedAt">;

const LATEST = 20;

/** The newest first. */
export async function runsOnTasks(ctx: Context, ids: readonly number[], first: Maybe<number>): Promise<TaskRun[][]> {
  const caller = requirePermission(ctx, "task:read");
  const runs = await ctx.core.db.$queryRaw<(TaskRun & { taskId: number })[]>`
    SELECT run.* FROM (SELECT id FROM tasks WHERE id = ANY(${ids}::int[]) AND ${visibleTo(caller, "tasks")}) AS task, LATERAL (
      SELECT id, "taskId", "agentId", status, "startedAt", "finishedAt" FROM agent_runs WHERE "taskId" = task.id
      ORDER BY id DESC LIMIT ${parseFirst(first) ?? LATEST}
    ) AS run LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(ids, requireResolvable(runs), (run) => run.taskId);
}

/** In a statement on the run's lease: the task that the lease is for, or else the one that the run's cause is about. */
export const taskOfRun = (causeId: number | bigint | null): Sql => sql`coalesce(
  substring(subject FROM '^tasks ([0-9]+)$')::int,
  (SELECT CASE "table" WHEN 'tasks' THEN "recordId" WHEN 'comments' THEN (SELECT "taskId" FROM comments WHERE id = "recordId") END
    FROM events WHERE id = ${causeId}))`;
