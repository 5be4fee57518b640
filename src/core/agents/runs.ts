import { columns, type Queries, type Row, type Sql, sql } from "../../db/client.ts";
import { type Caller, isBound, requireCaller } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context, Core } from "../kernel/context.ts";
import type { Operation } from "../kernel/event.ts";
import { NO_ORIGIN, namedCause } from "../kernel/origin.ts";
import { type Place, placeColumns } from "../kernel/policy.ts";
import { type Background, repeat } from "../kernel/repeat.ts";
import { lockVisible } from "../kernel/rows.ts";
import { LARGEST_INT, parseId, parseWideId } from "../values/ids.ts";
import { parseJson } from "../values/json.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, conflict, found, overLimit } from "../values/refusal.ts";
import { parseOptionalText, storable } from "../values/text.ts";
import { dayOf, leastOf, reserve, settle, type TokenRequest } from "./budgets.ts";
import { leaseNothing } from "./leases.ts";
import { taskOfRun } from "./task-runs.ts";
import { closedServicesSeenBy, madeWithin, WITHHELD } from "./traces.ts";

/** What a runner reports as it works. Each call proves that it still holds its lease, which fences off one that was frozen. */

export interface TokenGrant {
  /** Null where a run was to start and the budget allowed no call. */
  run: Row.AgentRun | null;
  leaseId: string | null;
  tokens: number;
}

export interface NewRun {
  leaseId?: Maybe<string>;
  causeId?: Maybe<string>;
  reserve: TokenRequest;
}

type PlacedRun = Row.AgentRun & Place;

const PLACE = placeColumns("agent_runs");
const NEW_RUN = columns([
  "agentId",
  "causeId",
  "leaseId",
  "status",
  "tokens",
  "reserved",
  "reservedOn",
  "startedAt",
  "taskId",
  "boundServiceId",
  "boundOrganizationId",
  "seenServiceIds",
]);

/** The last three of those: what a run's steps may come to hold. */
const reachOf = (agent: Caller): Sql =>
  sql`${agent.boundServiceId}::int, ${agent.boundOrganizationId}::int, ${closedServicesSeenBy(agent)}`;

/** A runner can end its run also after the agent has left the service, but not through a key that does not reach it. */
const ownedBy = (caller: Caller): Sql =>
  sql`"agentId" = ${caller.id} AND ${isBound(caller) ? madeWithin(caller) : sql`true`}`;

const leaseIsLost = (): Error =>
  conflict("the lease has ended, and another runner may have the work; stop working on it");

/** A run begins with the reservation for its first model call, so a spent budget leaves no trail of empty runs. */
export async function startRun(ctx: Context, input: NewRun): Promise<TokenGrant> {
  const caller = requireCaller(ctx);
  leastOf(input.reserve);
  return bookkeeping(ctx, caller, async (tx) => {
    const unlimited = await startUnlimited(tx, caller, input);
    if (unlimited) return { run: unlimited, leaseId: unlimited.leaseId, tokens: input.reserve.tokens };

    const causeId = input.causeId ? (await namedCause(tx.db, caller.id, input.causeId)).id : null;
    const day = dayOf(tx.now);
    const tokens = await reserve(tx.db, caller.id, day, input.reserve);
    if (tokens === 0) return { run: null, leaseId: null, tokens };
    const leaseId = input.leaseId ? storable(input.leaseId) : await leaseNothing(tx.db, caller.id, tx.now);
    const [run] = await tx.db.$queryRaw<PlacedRun[]>`
      INSERT INTO agent_runs (${NEW_RUN})
      SELECT "agentId", ${causeId}, id, 'running', 0, ${tokens}, ${day}, ${tx.now}, ${taskOfRun(causeId)}, ${reachOf(caller)}
      FROM agent_leases WHERE id = ${leaseId} AND "agentId" = ${caller.id} RETURNING *, ${PLACE}`;
    if (!run) throw leaseIsLost();
    return { run: logRun(tx, "CREATE", run), leaseId, tokens };
  });
}

/**
 * Work waits for this before its first model call. With no budget there is nothing to reserve, so one statement does.
 * Null where there is a budget, or something to refuse.
 */
async function startUnlimited(tx: Change, caller: Caller, input: NewRun): Promise<Row.AgentRun | null> {
  if (!input.leaseId || !input.causeId) return null;
  const causeId = parseWideId(input.causeId.trim(), "cause event");
  const [run] = await tx.db.$queryRaw<PlacedRun[]>`
    INSERT INTO agent_runs (${NEW_RUN})
    SELECT "agentId", ${causeId}, id, 'running', 0, 0, ${dayOf(tx.now)}, ${tx.now}, ${taskOfRun(causeId)}, ${reachOf(caller)}
    FROM agent_leases WHERE id = ${storable(input.leaseId)} AND "agentId" = ${caller.id}
      AND (SELECT "dailyTokenBudget" FROM users WHERE id = ${caller.id}) IS NULL
      AND (SELECT ${caller.id} = ANY(inboxed || audience) FROM events WHERE id = ${causeId})
    RETURNING *, ${PLACE}`;
  return run ? logRun(tx, "CREATE", run) : null;
}

/** A run has one reservation at a time. Asking again replaces it, so the call may be repeated. */
export function reserveTokens(ctx: Context, runId: string, request: TokenRequest): Promise<TokenGrant> {
  const caller = requireCaller(ctx);
  return bookkeeping(ctx, caller, async (tx) => {
    const before = await lockLiveRun(tx.db, caller, runId);
    if (before.reservedOn) await settle(tx.db, caller.id, before.reservedOn, before.reserved, 0);
    const day = dayOf(tx.now);
    const tokens = await reserve(tx.db, caller.id, day, request);
    const run = await saveTokens(tx, { ...before, reserved: tokens, reservedOn: tokens > 0 ? day : null });
    return { run, leaseId: run.leaseId, tokens };
  });
}

/** Writes the step at an index, or writes it anew. `tokens` settles the reservation, and counts once however often it is sent. */
export function recordStep(
  ctx: Context,
  runId: string,
  index: number,
  step: unknown,
  tokens: Maybe<number>,
): Promise<boolean> {
  const caller = requireCaller(ctx);
  const text = parseJson(step, "step");
  if (index < 0 || (tokens ?? 0) < 0) throw badInput("index and tokens cannot be negative");
  if (index >= LIMITS.runSteps) throw overLimit(`a run is over the limit of ${count(LIMITS.runSteps)} steps`);
  return bookkeeping(ctx, caller, async (tx) => {
    const run = await lockLiveRun(tx.db, caller, runId);
    const [written] = await tx.db.$queryRaw<{ isNew: boolean }[]>`
      INSERT INTO agent_steps VALUES (${run.id}, ${index}, ${text}) ON CONFLICT ("runId", index) DO UPDATE SET step = excluded.step
      RETURNING xmax = 0 AS "isNew"`;
    // A call that was made with no reservation has cost its tokens all the same.
    if (typeof tokens === "number" && (run.reservedOn || written?.isNew)) {
      await settle(tx.db, caller.id, run.reservedOn ?? dayOf(tx.now), run.reserved, tokens);
      await saveTokens(tx, {
        ...run,
        tokens: Math.min(run.tokens + tokens, LARGEST_INT),
        reserved: 0,
        reservedOn: null,
      });
    }
    return true;
  });
}

/** With an error it has failed, and without one it is completed. A run that has ended stays as it is. */
export function finishRun(ctx: Context, runId: string, error: Maybe<string>): Promise<Row.AgentRun> {
  const caller = requireCaller(ctx);
  const id = parseId(runId, "agent run");
  const reason = parseOptionalText(error ?? null, "error");
  return bookkeeping(ctx, caller, async (tx) => {
    const [ended] = await endRuns(tx, sql`id = ${id} AND ${ownedBy(caller)}`, reason);
    const run = ended ?? (await lockVisible<Row.AgentRun>(tx.db, caller, "agent_runs", id));
    return found(run?.agentId === caller.id ? run : null, "agent run");
  });
}

const CUT_OFF_SWEEP_MS = 3000;

/** So that the run of a runner that died does not show as running for ever. */
export function startFailingCutOffRuns(core: Core): Background {
  return repeat(core.log, "end the runs of runners that died", CUT_OFF_SWEEP_MS, () => failCutOffRuns(core));
}

async function failCutOffRuns(core: Core): Promise<void> {
  const cutOff = sql`NOT EXISTS (SELECT FROM agent_leases WHERE id = "leaseId" AND "expiresAt" > ${core.now()})`;
  const [any] = await core.db.$queryRaw<
    unknown[]
  >`SELECT 1 FROM agent_runs WHERE status = 'running' AND ${cutOff} LIMIT 1`;
  if (any)
    await change({ core, caller: null }, (tx) => endRuns(tx, cutOff, "cut off: its runner stopped renewing its lease"));
}

/** A reservation that was never settled stays spent: the call may well have been made. */
async function endRuns(tx: Change, which: Sql, error: string | null): Promise<Row.AgentRun[]> {
  const runs = await tx.db.$queryRaw<PlacedRun[]>`
    UPDATE agent_runs SET status = ${error === null ? "completed" : "failed"}, error = ${error}, "finishedAt" = ${tx.now},
      tokens = least(tokens::bigint + reserved, ${LARGEST_INT}), reserved = 0, "reservedOn" = NULL
    WHERE status = 'running' AND ${which} RETURNING *, ${PLACE}`;
  return runs.map((run) => logRun(tx, "UPDATE", run));
}

/** A change that wakes nobody, and so needs no cause and no hops. */
function bookkeeping<T>(ctx: Context, caller: Caller, work: (tx: Change) => Promise<T>): Promise<T> {
  return change(ctx, work, { ...NO_ORIGIN, actorId: caller.id });
}

async function lockLiveRun(db: Queries, caller: Caller, id: string): Promise<Row.AgentRun> {
  const [run] = await db.$queryRaw<(Row.AgentRun & { leased: boolean })[]>`
    SELECT *, EXISTS (SELECT FROM agent_leases WHERE id = "leaseId") AS leased
    FROM agent_runs WHERE id = ${parseId(id, "agent run")} AND ${ownedBy(caller)} FOR NO KEY UPDATE`;
  const { status, leased } = found(run, "agent run");
  if (!run || !leased || status !== "running") throw leaseIsLost();
  return run;
}

async function saveTokens(tx: Change, run: Row.AgentRun): Promise<Row.AgentRun> {
  const { id, tokens, reserved, reservedOn } = run;
  await tx.db.agentRun.updateMany({ where: { id }, data: { tokens, reserved, reservedOn } });
  return run;
}

function logRun(tx: Change, operation: Operation, run: PlacedRun): Row.AgentRun {
  // An error may quote the model, and an event is read by more than those who may read the run's steps.
  const error = run.error !== null && run.seenServiceIds.length > 0 ? WITHHELD : run.error;
  tx.log("agent_runs", operation, { ...run, error }, { place: run });
  return run;
}
