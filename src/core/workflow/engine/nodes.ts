import { writeJson } from "../../values/write-json.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import { abandonBranches, complete, fail } from "./edges.ts";
import { isFaultOfNode } from "./evaluator.ts";
import { nextAttempt, shortened } from "./retries.ts";
import type { Failure, Result } from "./state.ts";
import { taskInputOf, taskOf, timeAfter } from "./tasks.ts";
import { endOfWait } from "./times.ts";
import type { Transition } from "./transition.ts";
import { parseContext } from "./variables.ts";
import { workInputOf } from "./work-input.ts";

/** What each type of node does when it starts, and what follows when an attempt fails. */

const STARTS: Record<NodeDefinition["type"], (transition: Transition, node: NodeDefinition) => void> = {
  task: (transition, node) => (node.forEach ? startWork : startTask)(transition, node),
  trigger: startTrigger,
  parallel: (transition, { key }) => complete(transition, key),
  condition: (transition, { key, expression }) =>
    complete(transition, key, { outputData: expression ? transition.evaluator.json(expression) : "true" }),
  join: (transition, node) => {
    complete(transition, node.key);
    if (node.need !== undefined) abandonBranches(transition, node);
  },
  http: startWork,
  tool: startWork,
  worker: startWork,
  supervisor: startWork,
  workflow: startWork,
};

export function start(transition: Transition, key: string): void {
  const node = transition.node(key);
  const { startedAt, work } = transition.state(key);
  transition.set(key, {
    status: "running",
    dueAt: null,
    completedAt: null,
    startedAt: startedAt ?? transition.conditions.now,
  });
  try {
    if (work === "done") complete(transition, key, { outputData: transition.text(key, "outputData") });
    else STARTS[node.type](transition, node);
  } catch (error) {
    if (!isFaultOfNode(error)) throw error;
    fail(transition, key, error.message);
  }
}

export function failAttempt(transition: Transition, key: string, failure: Failure, partial?: Result): void {
  const error = shortened(failure.reason);
  const next = nextAttempt(transition.node(key), transition.state(key).retryCount, failure, transition.conditions);
  if (next) {
    transition.set(key, { ...next, status: "ready", error });
    transition.toStart.push(key);
  } else fail(transition, key, error, partial);
}

/** Does what the node's timer is for, if that is due. A timer that lost a race finds nothing due. */
export function fireTimer(transition: Transition, key: string): void {
  const { status, dueAt } = transition.state(key);
  if (!dueAt || dueAt > transition.conditions.now) return;
  const node = transition.node(key);
  if (status === "ready") start(transition, key);
  else if (node.type === "trigger") complete(transition, key);
  else {
    const reason = timedOut(node, dueAt);
    transition.stop(key, reason);
    failAttempt(transition, key, { reason });
  }
}

export const timedOut = ({ timeout }: NodeDefinition, at: Date): string =>
  typeof timeout === "number" ? `it timed out after ${timeout} s` : `it timed out at ${at.toISOString()}`;

function startTask(transition: Transition, node: NodeDefinition): void {
  const { key } = node;
  const { conditions } = transition;
  const state = transition.state(key);
  const input = taskInputOf(transition, node, state.briefing);
  transition.open({ ...taskOf(node, input, state, conditions), key });
  if (node.timeout !== undefined) transition.set(key, { dueAt: timeAfter(node, "timeout", input, conditions.now) });
}

/** Hands the node over to its items. Those of a forEach get their inputs later, a few at a time. */
function startWork(transition: Transition, node: NodeDefinition): void {
  const { key, forEach } = node;
  const { work, briefing } = transition.state(key);
  if (work === "begun") {
    transition.open({ type: "resumeWork", key, input: forEach ? null : workInputOf(transition, node, briefing) });
  } else if (forEach) {
    const elements = transition.evaluator.elements(forEach);
    if (elements.length === 0) {
      complete(transition, key, { outputData: "[]" });
      return;
    }
    transition.open({ type: "beginWork", key, elements });
  } else transition.open({ type: "beginWork", key, input: transition.copy(workInputOf(transition, node, briefing)) });
  transition.set(key, { work: "begun" });
}

function startTrigger(transition: Transition, node: NodeDefinition): void {
  const { key, signal, webhook } = node;
  const dueAt = endOfWait(transition.evaluator, node, transition.conditions.now);
  if (signal !== undefined) {
    const keptSignal = transition.text(key, "keptSignal");
    if (keptSignal !== null) complete(transition, key, { outputData: transition.copy(keptSignal), keptSignal: null });
  } else if (dueAt) transition.set(key, { dueAt });
  else
    complete(transition, key, {
      outputData: webhook ? transition.copy(writeJson(parseContext(transition.context))) : null,
    });
}
