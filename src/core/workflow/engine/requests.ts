import { sameJson } from "../../values/json.ts";
import { LIMITS } from "../../values/limits.ts";
import { badInput, conflict, overLimit } from "../../values/refusal.ts";
import { quote } from "../../values/text.ts";
import { downstreamOf } from "../definition/graph.ts";
import { complete, recount, verdictOn } from "./edges.ts";
import { start } from "./nodes.ts";
import { shortened } from "./retries.ts";
import { isFinished, isPassed, PENDING } from "./state.ts";
import type { Transition } from "./transition.ts";

/** What a person can ask of an instance. Each throws a refusal where the state does not allow it. */

export function retry(transition: Transition, key: string, named = false): void {
  const { status, retryCount, error, tolerated } = transition.state(key);
  if (tolerated) throw conflict(`node ${quote(key)} has failed, but its "onFailure" has let the run go on without it`);
  if (status !== "failed" && !(status === "ready" && error !== null)) {
    throw conflict(`node ${quote(key)} is ${status}; only a node that failed or waits for a retry can be retried`);
  }
  if (named) transition.permitRepeat(key);
  // A node that waits for its retry has been counted already.
  transition.set(key, {
    status: "ready",
    retryCount: retryCount + Number(status === "failed"),
    dueAt: null,
    completedAt: null,
  });
  // At once, also where another failed node still holds the instance.
  if (!transition.paused) start(transition, key);
}

export function sendBack(transition: Transition, from: string, to: string, reason: string): void {
  const allowed = transition.node(from).sendBackTo ?? [];
  if (!allowed.includes(to)) {
    const choices =
      allowed.length > 0 ? `its sendBackTo lists ${allowed.map(quote).join(", ")}` : "it has no sendBackTo";
    throw badInput(`node ${quote(from)} cannot send work back to ${quote(to)}: ${choices}`);
  }
  const { status, sentBackCount } = transition.state(to);
  if (!isPassed(transition.state(to)))
    throw conflict(`node ${quote(to)} is ${status}, so there is no work of it to send back`);
  if (sentBackCount >= LIMITS.sendBacks) {
    throw overLimit(
      `node ${quote(to)} has reached the limit of ${LIMITS.sendBacks} send-backs; complete or fail this task`,
    );
  }

  takeBack(transition, to, `the work was sent back to ${quote(to)}: ${shortened(reason)}`);
  transition.set(to, {
    sentBackCount: sentBackCount + 1,
    briefing: `Sent back from ${quote(from)}: ${shortened(reason)}`,
  });
}

export function rewind(transition: Transition, key: string, reason: string): void {
  const node = transition.node(key);
  const state = transition.state(key);
  if (state.status === "pending") throw conflict(`node ${quote(key)} has not started, so there is nothing to do again`);
  const verdict = verdictOn(node, state);
  if (verdict === "skip" || (verdict === "wait" && state.status === "skipped"))
    throw conflict(`the branch of node ${quote(key)} was not taken; rewind to the node that decided that`);
  takeBack(transition, key, `the workflow was rewound to ${quote(key)}: ${shortened(reason)}`);
  transition.toDecide.push(key);
  // A model is not told: it would act on these words with rights that their writer may lack.
  if (node.type === "task") transition.set(key, { briefing: `To be done again: ${shortened(reason)}` });
}

/** Makes a node and all after it pending again, and ends their work. */
function takeBack(transition: Transition, first: string, reason: string): void {
  const keys = [first, ...downstreamOf(transition.definition, first)];
  for (const key of keys) {
    transition.stop(key, reason, "rework");
    const { sentBackCount, keptSignal } = transition.state(key);
    transition.set(key, { ...PENDING, sentBackCount, keptSignal });
  }
  for (const key of keys) {
    recount(transition, key);
    // A join with `need` waits for news from a branch. On its old edges alone it would go on and cancel the rework.
    if (transition.node(key).need === undefined) transition.toDecide.push(key);
  }
}

/** The same signal again changes nothing, so a sender may repeat it. Another payload is refused, not dropped. */
export function signal(transition: Transition, name: string, payload: string): void {
  const triggers = [...transition.definition.nodes.values()].filter((node) => node.signal !== undefined);
  const keys = triggers.filter((node) => node.signal === name).map((node) => node.key);
  if (keys.length === 0) {
    const known = [...new Set(triggers.map((node) => quote(node.signal ?? "")))].slice(0, 20).join(", ");
    throw badInput(`the workflow has no trigger for the signal ${quote(name)}${known && `; it has ${known}`}`);
  }

  const open = keys.filter((key) => !isFinished(transition.state(key)) && transition.state(key).keptSignal === null);
  for (const key of open) {
    if (transition.state(key).status === "running") complete(transition, key, { outputData: transition.copy(payload) });
    else transition.set(key, { keptSignal: transition.copy(payload) });
  }
  const repeats = (key: string): boolean => {
    const received = transition.text(key, "keptSignal") ?? transition.text(key, "outputData");
    return received !== null && sameJson(received, payload);
  };
  if (open.length === 0 && !keys.some(repeats)) {
    throw conflict(
      `the workflow no longer waits for the signal ${quote(name)}: it has had it, or its branch was skipped`,
    );
  }
}

export function cancel(transition: Transition): void {
  transition.cancelled = true;
  for (const key of transition.definition.nodes.keys()) {
    if (isFinished(transition.state(key))) continue;
    transition.stop(key, "the workflow was cancelled");
    transition.set(key, { status: "skipped", dueAt: null, completedAt: transition.conditions.now });
  }
}
