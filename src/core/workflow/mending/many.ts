import type { Row } from "../../../db/client.ts";
import { type Caller, requirePermission } from "../../kernel/caller.ts";
import { type Change, change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import { type Outcome, oneByOne } from "../../kernel/one-by-one.ts";
import type { Maybe } from "../../values/maybe.ts";
import { conflict } from "../../values/refusal.ts";
import { lockRun } from "../control.ts";
import { takeStep } from "../step.ts";
import { migrateRun } from "./migrate.ts";
import { parseReason, recordMending, requireUnfinished } from "./record.ts";
import { failedNodesOf, retryFailedNodes } from "./retry.ts";
import { uncertainNodesOf } from "./traces.ts";

/** Retrying, migrating and cancelling many runs. Each has a change of its own, so one that is refused stops no other. */

type Run = Row.WorkflowInstance;

export interface RunResult extends Outcome {
  /** The failed nodes that were not tried again, since it is unknown whether a call of theirs took effect. */
  leftIds: number[];
}

export function retryWorkflows(ctx: Context, ids: string[], why: Maybe<string>): Promise<RunResult[]> {
  const caller = requirePermission(ctx, "workflow:intervene");
  const reason = parseReason(why);
  return forEachRun(ctx, caller, ids, async (tx, run) => {
    requireUnfinished(run);
    if (run.status !== "failed") throw conflict(`the workflow is ${run.status}, and has no failed node to retry`);
    const leftIds = await uncertainFailuresOf(tx, run);
    if (leftIds.length < run.failedNodes)
      await retryFailedNodes(tx, await recordMending(tx, caller, run, { action: "retry", reason }), leftIds);
    return leftIds;
  });
}

export function migrateWorkflows(
  ctx: Context,
  ids: string[],
  version: Maybe<number>,
  why: Maybe<string>,
): Promise<RunResult[]> {
  const caller = requirePermission(ctx, "workflow:intervene");
  const reason = parseReason(why);
  return forEachRun(ctx, caller, ids, async (tx, run) =>
    uncertainFailuresOf(tx, await migrateRun(tx, caller, run, version, reason)),
  );
}

export function cancelWorkflows(ctx: Context, ids: string[], why: Maybe<string>): Promise<RunResult[]> {
  const caller = requirePermission(ctx, "workflow:manage");
  const reason = parseReason(why);
  return forEachRun(ctx, caller, ids, async (tx, run) => {
    if (run.status !== "cancelled")
      await takeStep(tx, await recordMending(tx, caller, run, { action: "cancel", reason }), { type: "cancel" });
    return [];
  });
}

async function uncertainFailuresOf(tx: Change, run: Run): Promise<number[]> {
  const uncertain = new Set((await uncertainNodesOf(tx.db, run.id)).map(({ id }) => id));
  return (await failedNodesOf(tx, run)).flatMap(({ id }) => (uncertain.has(id) ? id : []));
}

/** `mend` returns the ids of the nodes that it left. */
async function forEachRun(
  ctx: Context,
  caller: Caller,
  written: string[],
  mend: (tx: Change, run: Run) => Promise<number[]>,
): Promise<RunResult[]> {
  const outcomes = await oneByOne(ctx, written, { one: "workflow instance", many: "runs" }, (id) =>
    change(ctx, async (tx) => mend(tx, await lockRun(tx, caller, id))),
  );
  return outcomes.map(({ value, ...outcome }) => ({ ...outcome, leftIds: value ?? [] }));
}
