import { columns } from "../../db/client.ts";
import { isUnreachable } from "../../db/failures.ts";
import { stopsStep } from "../agents/hop-limit.ts";
import { type Change, change } from "../kernel/change.ts";
import { toRefusal } from "../kernel/errors.ts";
import { BudgetSpent } from "../models/budgets.ts";
import { secondsAfter } from "../values/time.ts";
import type { NodeType } from "../workflow/definition/fields.ts";
import { definitionCacheOf } from "../workflow/definitions.ts";
import { endAttempt } from "../workflow/items/endings.ts";
import { pokeRunner, RUN_FIELDS, type RunFacts } from "../workflow/items/hand-over.ts";
import { saveItems, UNLEASED } from "../workflow/items/store.ts";
import { lockInstance, takeStep, withinRun } from "../workflow/step.ts";
import { type Attempt, type Closing, failedForGood, type Outcome } from "./attempt.ts";
import { BROKEN_OFF, CUT_OFF, Interrupted, type PastCall } from "./calls.ts";
import { runChild } from "./child.ts";
import { sendRequest } from "./http.ts";
import { BUDGET_CHECK_SECONDS, wakingForTokens } from "./leases.ts";
import { anew, needsRenewal, renew } from "./renewal.ts";
import { held, notRepeated } from "./setbacks.ts";
import { supervise } from "./supervisor.ts";
import { attendToTask } from "./task.ts";
import { runTool } from "./tool.ts";
import { work } from "./worker.ts";

/** Does the work of an item, and stores what came of it. */

type Performer = (attempt: Attempt, past: PastCall[]) => Promise<Closing>;

/** For a node that is one call. Its answer may be on record though the item has not ended, and then it counts. */
const unlessAnswered =
  (call: Performer): Performer =>
  async (attempt, past) => {
    const output = await attempt.calls.answerAmong(past);
    return output === null ? call(attempt, past) : { type: "done", output };
  };

const CALLERS: Partial<Record<NodeType, Performer>> = {
  http: unlessAnswered(sendRequest),
  tool: unlessAnswered(runTool),
  worker: work,
  supervisor: supervise,
};

/** An item may be what stops its server. */
const MOST_CUT_OFFS = 10;

/** It never throws. */
export async function perform(attempt: Attempt): Promise<Closing> {
  const { core, node, item, run } = attempt;
  try {
    if (needsRenewal(attempt)) return renew(attempt);
    const call = CALLERS[node.type];
    if (!call) return node.type === "task" ? attendToTask(attempt) : await runChild(attempt);
    if (stopsStep(run.hops + 1, core.settings.maxHops)) return held(item);

    const past = await attempt.calls.past();
    const uncertain = past.find((each) => each.uncertain);
    if (uncertain) return notRepeated(item, `${uncertain.name}: ${uncertain.error}`);
    if (past.filter(({ id, error }) => id > item.countsAfterCallId && error === CUT_OFF).length >= MOST_CUT_OFFS)
      return failedForGood(`${MOST_CUT_OFFS} of its calls were cut off, each time because its server stopped`);
    return await call(attempt, past);
  } catch (error) {
    return outcomeOf(attempt, error);
  }
}

export function outcomeOf({ core, item, signal, calls }: Attempt, error: unknown): Outcome {
  const isInterrupted = error instanceof Interrupted || signal.aborted || isUnreachable(error);
  const uncertain = calls.isUnsafeUnderWay;
  if (error instanceof BudgetSpent) {
    calls.withdraw(error.message);
    const seconds = Math.min(BUDGET_CHECK_SECONDS.first * 2 ** item.putOffCount, BUDGET_CHECK_SECONDS.longest);
    return { type: "putOff", until: secondsAfter(core.now(), seconds), reason: error.message };
  }
  const { message } = isInterrupted ? { message: BROKEN_OFF } : toRefusal(core, error);
  calls.end({ error: message, uncertain });
  return isInterrupted ? { type: "putOff", until: core.now(), reason: null } : failedForGood(message);
}

/** Stores the end of an attempt and all that follows from it, unless the item has been cancelled or taken over. */
export function close({ core, item, run, node, calls }: Attempt, closing: Closing): Promise<void> {
  return change({ core, caller: null }, async (outer) => {
    // The end of an item among many seldom needs the run's context.
    const instance = item.supervisorId === null && !node.forEach ? lockInstance(outer, run.id) : null;
    const locks = [instance ?? lockRun(outer, run.id), item.childId !== null && lockRun(outer, item.childId)] as const;
    const [current, , [ours]] = await Promise.all([
      ...locks,
      outer.db.$queryRaw<{ outdated: boolean }[]>`
        SELECT outdated FROM workflow_items WHERE id = ${item.id}::uuid AND "leaseId" = ${item.leaseId}::uuid FOR NO KEY UPDATE`,
    ]);
    calls.saveWith(outer);
    if (!ours) return;

    const tx = withinRun(outer, current);
    // An answer counts whatever has changed. What is still to be done is not done by a run that was mended since.
    const finish = ours.outdated && !item.outdated && typeof closing === "function" ? anew(tx) : closing;
    const outcome = typeof finish === "function" ? await finish(tx, current) : finish;
    const { id } = item;
    // Its turns have given back what they reserved and did not use.
    if (outcome?.type !== "putOff" && (node.type === "worker" || node.type === "supervisor")) {
      tx.db.$executeWithNext(wakingForTokens(tx.now, item.lane));
      pokeRunner(tx);
    }
    if (outcome?.type === "waiting") {
      const { timesOutAt } = outcome;
      saveItems(tx, [{ id, status: "running", dueAt: timesOutAt, timesOutAt, ...UNLEASED }]);
    } else if (outcome?.type === "putOff") {
      saveItems(tx, [
        { id, dueAt: outcome.until, ...UNLEASED, waitingFor: outcome.reason, putOffCount: item.putOffCount + 1 },
      ]);
      pokeRunner(tx);
    } else if (outcome) {
      const definition = await definitionCacheOf(core).of(tx.db, current);
      const happening = await endAttempt(tx, current, definition, item, outcome);
      if (happening) await takeStep(tx, await (instance ?? lockInstance(tx, run.id)), happening);
    }
  });
}

async function lockRun({ db }: Change, id: number): Promise<RunFacts> {
  const [run] = await db.$queryRaw<[RunFacts]>`
    SELECT ${columns(RUN_FIELDS)} FROM workflow_instances WHERE id = ${id} FOR NO KEY UPDATE`;
  return run;
}
