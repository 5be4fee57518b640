import { type Row, sql } from "../../db/client.ts";
import { groupedBy, inOrderOf, readByIds } from "../kernel/batch-reads.ts";
import { holds, requireCaller, requireHolding } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { inSightOf } from "../kernel/policy.ts";
import { requireResolvable } from "../kernel/result-limits.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { found } from "../values/refusal.ts";
import { traceableAmong, WITHHELD } from "./traces.ts";

/** An agent reads its own runs; anyone else's take `agent:manage`. */

export async function listRuns(ctx: Context, agent: Maybe<string>, page: PageInput): Promise<Row.AgentRun[]> {
  const caller = requireCaller(ctx);
  const agentId = parseOptionalId(agent, "agent") ?? (holds(caller, "agent:manage") ? null : caller.id);
  if (agentId !== caller.id) requireHolding(caller, "agent:manage");
  const where = agentId === null ? sql`true` : sql`"agentId" = ${agentId}`;
  return withoutHiddenErrors(ctx, await readPage(ctx, "agent_runs", where, page));
}

export async function getRun(ctx: Context, id: string): Promise<Row.AgentRun> {
  const caller = requireCaller(ctx);
  const [stored] = await ctx.core.db.$queryRaw<Row.AgentRun[]>`
    SELECT * FROM agent_runs WHERE id = ${parseId(id, "agent run")} AND ${inSightOf(caller, "agent_runs")}`;
  const run = found(stored, "agent run");
  if (run.agentId !== caller.id) requireHolding(caller, "agent:manage");
  return (await withoutHiddenErrors(ctx, [run]))[0] ?? run;
}

/** Null for a run that the caller may not read. */
export async function runsByIds(ctx: Context, ids: readonly number[]): Promise<(Row.AgentRun | null)[]> {
  const runs = (await readByIds<Row.AgentRun>(ctx, "agent_runs", ids)).filter((run) => run !== null);
  return inOrderOf(ids, await withoutHiddenErrors(ctx, runs));
}

async function withoutHiddenErrors(ctx: Context, runs: Row.AgentRun[]): Promise<Row.AgentRun[]> {
  const traceable = await traceableAmong(
    ctx,
    runs.flatMap((run) => (run.error === null ? [] : run.id)),
  );
  return runs.map((run) => (run.error === null || traceable.has(run.id) ? run : { ...run, error: WITHHELD }));
}

/** A long outage of a model leaves many runs that used no tokens, and so did nothing. */
const MOST_EMPTY_RUNS = 20;

/** The caller's runs for any of these events, oldest first. */
export async function runsCausedBy(ctx: Context, eventIds: number[]): Promise<Row.AgentRun[]> {
  // The sums keep the planner to the index on the cause; the one on the agent would walk all its runs.
  const own = sql`"causeId" = ANY(${eventIds}::bigint[]) AND "agentId" + 0 = ${requireCaller(ctx).id}`;
  const runs = await ctx.core.db.$queryRaw<Row.AgentRun[]>`
    SELECT * FROM (SELECT *, row_number() OVER (ORDER BY id + 0 DESC) AS age FROM agent_runs WHERE ${own}) AS run
    WHERE tokens > 0 OR age <= ${MOST_EMPTY_RUNS} ORDER BY id`;
  return withoutHiddenErrors(ctx, runs);
}

const WITHHELD_STEPS = JSON.stringify({ type: "note", text: `The steps are ${WITHHELD}.` });

/** As JSON texts, for runs that the caller has been allowed to read. */
export async function stepsOf(ctx: Context, runIds: readonly number[]): Promise<string[][]> {
  const traceable = await traceableAmong(ctx, runIds);
  const steps = await ctx.core.db.$queryRaw<Row.AgentStep[]>`
    SELECT * FROM agent_steps WHERE "runId" = ANY(${[...traceable]}::int[]) ORDER BY "runId", index LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(runIds, requireResolvable(steps), (step) => step.runId).map((group, index) =>
    traceable.has(runIds[index] ?? 0) ? group.map(({ step }) => step) : [WITHHELD_STEPS],
  );
}
