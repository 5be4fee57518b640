import { type Row, type Sql, sql } from "../../db/client.ts";
import { groupedBy } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { visibleTo } from "../kernel/policy.ts";
import { lastDays } from "../values/days.ts";
import type { Maybe } from "../values/maybe.ts";
import { getTemplate } from "./template-queries.ts";

/** How workflows have fared, counted from their runs when somebody asks. So a step writes nothing for it. */

/** What one query reads at most. Its workflows share these, but each gets `LEAST_SHARE`. */
export const MOST_RUNS = 200_000;
export const MOST_NODES = 100_000;
const LEAST_SHARE = 2000;

/** These are done as soon as they are reached. */
const INSTANT_NODES = ["condition", "parallel", "join"];

interface Counts {
  runs: number;
  completed: number;
  failed: number;
}

export interface WorkflowInsight extends Counts {
  templateId: number;
  isPartial: boolean;
  days: (Counts & { day: string })[];
  steps: StepWait[];
  stepsArePartial: boolean;
}

interface StepWait {
  nodeKey: string;
  finished: number;
  medianSeconds: number | null;
  slowestSeconds: number | null;
  slowestRunId: number | null;
  waiting: number;
  longestWaitingSeconds: number | null;
}

interface Request {
  templateId?: Maybe<string>;
  days?: Maybe<number>;
  timeZone?: Maybe<string>;
}

/** Of the workflows that were started in the period, most runs first. One that is asked for by its id is always there. */
export async function workflowInsights(ctx: Context, request: Request): Promise<WorkflowInsight[]> {
  const viewer = requirePermission(ctx, "workflow:view");
  const days = lastDays(ctx.core.now(), request.days, request.timeZone);
  const starts = days.map(({ start }) => start.toISOString());
  const newestRuns = sql`SELECT id, status, "createdAt" FROM workflow_instances
    WHERE "templateId" = template.id AND "createdAt" >= ${starts[0]}::timestamptz AND ${visibleTo(viewer, "workflow_instances")}
    ORDER BY "createdAt" DESC`;
  const templates =
    typeof request.templateId === "string"
      ? [await getTemplate(ctx, request.templateId)]
      : await ctx.core.db.$queryRaw<Pick<Row.WorkflowTemplate, "id">[]>`
          SELECT template.id FROM (
            SELECT id FROM workflow_templates WHERE "deletedAt" IS NULL AND ${visibleTo(viewer, "workflow_templates")}
          ) AS template, LATERAL (${newestRuns} LIMIT 1) AS run ORDER BY template.id`;
  const ids = templates.map(({ id }) => id);
  if (ids.length === 0) return [];

  const shareOf = (most: number): number => Math.max(LEAST_SHARE, Math.floor(most / ids.length));
  const counts = await countRuns(ctx, ids, sql`${newestRuns} LIMIT ${shareOf(MOST_RUNS)}`, starts);
  const waits = await measureWaits(ctx, ids, newestRuns, shareOf(MOST_NODES));
  const insights = ids.map((templateId, index) => {
    const byDay = new Map(
      counts[index]?.map(({ number, runs, completed, failed }) => [number, { runs, completed, failed }]),
    );
    const total = (name: keyof Counts): number => [...byDay.values()].reduce((sum, day) => sum + day[name], 0);
    const steps = waits[index] ?? [];
    return {
      templateId,
      runs: total("runs"),
      completed: total("completed"),
      failed: total("failed"),
      isPartial: total("runs") === shareOf(MOST_RUNS),
      days: days.map(({ date }, at) => ({ day: date, runs: 0, completed: 0, failed: 0, ...byDay.get(at + 1) })),
      steps: steps.filter(({ finished, waiting }) => finished + waiting > 0),
      stepsArePartial: steps.reduce((sum, { read }) => sum + read, 0) === shareOf(MOST_NODES),
    };
  });
  return insights.sort((one, other) => other.runs - one.runs);
}

/** For each template, its days that have runs. The first day has the `number` 1. */
async function countRuns(ctx: Context, ids: number[], runs: Sql, starts: string[]) {
  const rows = await ctx.core.db.$queryRaw<(Counts & { templateId: number; number: number })[]>`
    SELECT template.id AS "templateId", day.* FROM unnest(${ids}::int[]) AS template (id), LATERAL (
      SELECT width_bucket("createdAt", ${starts}::timestamptz[]) AS number, count(*)::int AS runs,
        count(*) FILTER (WHERE status = 'completed')::int AS completed, count(*) FILTER (WHERE status = 'failed')::int AS failed
      FROM (${runs}) AS run GROUP BY 1) AS day`;
  return groupedBy(ids, rows, (row) => row.templateId);
}

/** For each template, its nodes in the order in which runs reach them. */
async function measureWaits(ctx: Context, ids: number[], runs: Sql, mostNodes: number) {
  // OFFSET keeps the planner to the runs' order, so that it can stop at the limit.
  const rows = await ctx.core.db.$queryRaw<(StepWait & { templateId: number; read: number })[]>`
    SELECT template.id AS "templateId", step.* FROM unnest(${ids}::int[]) AS template (id), LATERAL (
      SELECT "nodeKey", count(*)::int AS read, count(took)::int AS finished,
        percentile_cont(0.5) WITHIN GROUP (ORDER BY took) AS "medianSeconds", max(took) AS "slowestSeconds",
        (max(ARRAY[took, "runId"]) FILTER (WHERE took IS NOT NULL))[2]::int AS "slowestRunId",
        count(waited)::int AS waiting, max(waited) AS "longestWaitingSeconds", avg(reached) AS reached, min(id) AS "firstId"
      FROM (
        SELECT node.id, "nodeKey", run.id AS "runId", date_part('epoch', began - run."createdAt") AS reached,
          CASE WHEN node.status IN ('completed', 'failed') THEN date_part('epoch', "completedAt" - began) END AS took,
          CASE WHEN node.status IN ('ready', 'running') THEN date_part('epoch', ${ctx.core.now()}::timestamptz - began) END AS waited
        FROM (${runs} OFFSET 0) AS run, LATERAL (
          SELECT id, "nodeKey", status, "completedAt", CASE WHEN "nodeType" <> ALL(${INSTANT_NODES}::text[]) THEN "startedAt" END AS began
          FROM workflow_nodes WHERE "workflowInstanceId" = run.id OFFSET 0) AS node
        LIMIT ${mostNodes}
      ) AS node GROUP BY "nodeKey") AS step
    ORDER BY step.reached, step."firstId"`;
  return groupedBy(ids, rows, (row) => row.templateId);
}
