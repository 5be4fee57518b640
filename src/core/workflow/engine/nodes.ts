import { storable } from "../../values/text.ts";
import { secondsAfter } from "../../values/time.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import { literalOf } from "../definition/expressions.ts";
import { abandonBranches, complete } from "./edges.ts";
import { EvaluationError, parseContext } from "./evaluator.ts";
import type { Run } from "./run.ts";

/** What each type of node does when it starts, and what follows when an attempt fails. */

/** Of a reason that is handed on to the next task. The closed task keeps all of it. */
const REASON_LENGTH = 10_000;
export const shortened = (reason: string): string =>
  reason.length > REASON_LENGTH ? `${storable(reason.slice(0, REASON_LENGTH))}…` : reason;

const STARTS: Record<NodeDefinition["type"], (run: Run, node: NodeDefinition) => void> = {
  task: startTask,
  trigger: startTrigger,
  parallel: (run, { key }) => complete(run, key),
  condition: (run, { key, expression }) =>
    complete(run, key, { outputData: expression ? run.evaluator.json(expression) : "true" }),
  join: (run, node) => {
    complete(run, node.key);
    if (node.need !== undefined) abandonBranches(run, node);
  },
};

export function start(run: Run, key: string): void {
  const node = run.node(key);
  run.set(key, {
    status: "running",
    dueAt: null,
    completedAt: null,
    startedAt: run.state(key).startedAt ?? run.conditions.now,
  });
  try {
    STARTS[node.type](run, node);
  } catch (error) {
    if (!(error instanceof EvaluationError)) throw error;
    fail(run, key, error.message);
  }
}

export function fail(run: Run, key: string, error: string): void {
  run.set(key, { status: "failed", error, dueAt: null, completedAt: run.conditions.now });
}

export function failAttempt(run: Run, key: string, reason: string): void {
  const node = run.node(key);
  const { retryCount } = run.state(key);
  const error = shortened(reason);
  if (retryCount >= retriesOf(run, node)) {
    fail(run, key, error);
    return;
  }
  const delay = node.retryDelay ?? run.conditions.retryDelaySeconds;
  const dueAt = delay > 0 ? secondsAfter(run.conditions.now, delay) : null;
  run.set(key, { status: "ready", retryCount: retryCount + 1, error, dueAt });
  run.toStart.push(key);
}

/** Does what the node's timer is for, if that is due. A timer that lost a race finds nothing due. */
export function fireTimer(run: Run, key: string): void {
  const { status, dueAt } = run.state(key);
  if (!dueAt || dueAt > run.conditions.now) return;
  const node = run.node(key);
  if (status === "ready") start(run, key);
  else if (node.type === "trigger") complete(run, key);
  else {
    const reason = `it timed out after ${node.timeout} s`;
    run.cancelTask(key, reason);
    failAttempt(run, key, reason);
  }
}

function retriesOf(run: Run, node: NodeDefinition): number {
  return Math.max(node.maxRetries ?? run.conditions.maxRetries, node.escalateTo ? 1 : 0);
}

function startTask(run: Run, node: NodeDefinition): void {
  const { key } = node;
  const { now } = run.conditions;
  const { retryCount, briefing, error } = run.state(key);
  const assignee = node.escalateTo && retryCount >= retriesOf(run, node) ? node.escalateTo : node.assignee;
  const content = [run.evaluator.text(node.content ?? []), briefing, error && `The previous attempt failed: ${error}`];
  run.openTask({
    type: "openTask",
    key,
    title: run.evaluator.text(node.title ?? []) || key,
    content: content.filter(Boolean).join("\n\n"),
    assignee: assignee ? run.evaluator.text(assignee).trim() : null,
    literalAssignee: !assignee || literalOf(assignee) !== null,
    priority: node.priority ?? "medium",
    dueDate: node.dueIn === undefined ? null : secondsAfter(now, node.dueIn),
    outputSchema: node.outputSchema ?? null,
    barredIds: [...new Set(node.notBy?.flatMap((earlier) => run.state(earlier).completedById ?? []))],
  });
  if (node.timeout !== undefined) run.set(key, { dueAt: secondsAfter(now, node.timeout) });
}

function startTrigger(run: Run, { key, signal, delay, webhook }: NodeDefinition): void {
  const { keptSignal } = run.state(key);
  if (signal !== undefined) {
    if (keptSignal !== null) complete(run, key, { outputData: keptSignal, keptSignal: null });
  } else if (delay) run.set(key, { dueAt: secondsAfter(run.conditions.now, delay) });
  else complete(run, key, { outputData: webhook ? JSON.stringify(parseContext(run.context)) : null });
}
