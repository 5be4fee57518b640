import { Refusal } from "../../values/refusal.ts";
import { quote } from "../../values/text.ts";
import { choicesLeading, hasOutcome } from "../definition/choices.ts";
import { type NodeDefinition, startsWorkflow } from "../definition/definition.ts";
import { upstreamFirst } from "../definition/graph.ts";
import { Problems } from "../definition/problems.ts";
import { changeOfKind, differIn, isRewired } from "./differences.ts";
import { choiceOf, edgeBetween, recount, skip, verdictOn } from "./edges.ts";
import { isFaultOfNode } from "./evaluator.ts";
import { isFinished, isPassed, type Migration, type NodeState, type Pausing, PENDING } from "./state.ts";
import type { Transition } from "./transition.ts";

/**
 * Carries a run over to the transition's definition. The state has the nodes of both versions, and one that only the
 * old version has stays in it as a finished node. `settle` works off what follows.
 */
export function* migrate(transition: Transition, migration: Migration, settle: () => Pausing): Pausing {
  const { definition } = transition;
  const problems = new Problems();
  for (const node of migration.from.nodes.values()) if (!definition.nodes.has(node.key)) drop(transition, node);

  const moved: NodeDefinition[] = [];
  for (const node of upstreamFirst(definition.nodes)) {
    const old = migration.from.nodes.get(node.key);
    const state = transition.state(node.key);
    const hasWorked = migration.worked.has(node.key);
    const wasCutShort = !old && hasWorked && !isPassed(state);
    const hasBegun = wasCutShort || hasBegunWork(state, hasWorked);
    const change = wasCutShort
      ? "an earlier migration has cancelled it"
      : changeOfKind(old ?? { type: migration.types.get(node.key) ?? node.type }, node, state);
    if (change && hasBegun) {
      problems.add(node.key, `${change}, and its work has begun; give the new node another key to do it afresh`);
      continue;
    }
    const waitsForOther = old && node.type === "trigger" && differIn(old, node, ["signal", "delay", "until"]);
    const beginsAnew = old ? (change || waitsForOther) && !isFinished(state) : !isPassed(state);
    if (beginsAnew) reset(transition, node, old);
    const hasMoved = recount(transition, node.key) || !old || isRewired(old, node);
    if (hasMoved && hasBegun && !beginsAnew) moved.push(node);

    if ((state.status === "completed" || state.work === "done") && lacksOutcome(transition, node))
      problems.add(
        node.key,
        "the nodes after it now choose by its outcome, and its output has none of those; give it another key to ask again",
      );
    if (isPassed(state)) yield* keepPassed(transition, node, old, problems);
    else carryOn(transition, node, hasMoved || Boolean(beginsAnew), migration.uncertain.has(node.key));
    yield;
  }
  refuse(problems);
  skipNewWaysToStart(transition, migration);

  // Only now, since a new condition or trigger before a node that is under way may have let it through.
  yield* settle();
  for (const node of moved) {
    const problem = problemOfPlace(transition, node);
    if (problem) problems.add(node.key, problem);
  }
  refuse(problems);
}

/** Whether beginning the node anew would lose work, or do it twice. */
export const hasBegunWork = (state: NodeState, hasWorkedItems: boolean): boolean =>
  isPassed(state) ||
  (state.status !== "skipped" && (state.status === "running" || state.work === "done" || hasWorkedItems));

function refuse({ list: problems }: Problems): void {
  if (problems.length === 0) return;
  const messages = problems.slice(0, 20).map(({ message }) => message);
  throw new Refusal("CONFLICT", `cannot migrate the workflow: ${messages.join("\n")}`, { problems });
}

function drop(transition: Transition, old: NodeDefinition): void {
  if (isFinished(transition.state(old.key))) return;
  transition.stop(old.key, "the workflow was moved to a version without this node", "skip", old);
  transition.set(old.key, { status: "skipped", dueAt: null, completedAt: transition.conditions.now });
}

/** `old` is missing for a node that is new, or that an earlier migration removed. */
function reset(transition: Transition, node: NodeDefinition, old: NodeDefinition | undefined): void {
  const { sentBackCount, keptSignal, briefing } = transition.state(node.key);
  transition.stop(node.key, "the workflow was moved to a version in which this node has changed", "rework", old);
  const isSameSignal = node.signal !== undefined && node.signal === old?.signal;
  transition.set(node.key, { ...PENDING, sentBackCount, briefing, keptSignal: isSameSignal ? keptSignal : null });
}

/** Its part of the state follows the new `set`, which the nodes after it count on. */
function* keepPassed(
  transition: Transition,
  { key, set }: NodeDefinition,
  old: NodeDefinition | undefined,
  problems: Problems,
): Pausing {
  transition.lastPassed = key;
  if (transition.state(key).tolerated || (old && !differIn(old, transition.node(key), ["set"]))) return;
  yield* transition.evaluator.prepareSet(key);
  try {
    transition.set(key, { stateDelta: set ? transition.copy(transition.evaluator.value(set.shape, "set")) : null });
  } catch (error) {
    if (!isFaultOfNode(error)) throw error;
    problems.add(key, `it has completed, and its new "set" fails on its output: ${error.message}`);
  }
}

/** Every branch would be skipped without a word. */
function lacksOutcome(transition: Transition, node: NodeDefinition): boolean {
  const chooses = (next: string): boolean =>
    !isFinished(transition.state(next)) && choicesLeading(transition.definition, node, transition.node(next)) !== null;
  if (!hasOutcome(node) || !node.dependents.some(chooses)) return false;
  return !node.outcomes?.some((outcome) => JSON.stringify(outcome) === choiceOf(transition, node.key));
}

function carryOn(transition: Transition, node: NodeDefinition, hasMoved: boolean, isUncertain: boolean): void {
  const { key } = node;
  const { status, retryCount } = transition.state(key);
  if (status === "skipped" || (status === "failed" && isUncertain)) return;
  if (status === "running") {
    if (node.type === "task" && node.timeout === undefined) transition.set(key, { dueAt: null });
    return;
  }
  if (status === "failed") transition.set(key, { status: "ready", retryCount: retryCount + 1, completedAt: null });
  if (hasMoved) {
    transition.set(key, { status: "pending", dueAt: null });
    transition.toDecide.push(key);
  } else if (status === "failed") transition.toStart.push(key);
}

/** As at a start: a trigger that did not fire is skipped, unless it leads to a node of one that did. */
function skipNewWaysToStart(transition: Transition, { from }: Migration): void {
  const ways = [...transition.definition.nodes.values()].filter(startsWorkflow);
  const fired = ways.filter(({ key }) => isPassed(transition.state(key)));
  const reached = new Set(fired.flatMap((node) => node.dependents));
  for (const { key, dependents } of fired.length > 0 ? ways : []) {
    const isNew = !from.nodes.has(key) && transition.state(key).status === "pending";
    if (isNew && !dependents.some((next) => reached.has(next)))
      skip(transition, key, "another trigger started the workflow");
  }
}

/** For a node whose work has begun, and whose edges have changed. */
function problemOfPlace(transition: Transition, node: NodeDefinition): string | null {
  const state = transition.state(node.key);
  const verdict = verdictOn(node, state);
  if (verdict === "run" || (verdict === "skip" && isPassed(state))) return null;
  if (verdict === "skip") return "its work has begun, and the new version would not take its branch";
  const missing = node.dependsOn.filter((earlier) => edgeBetween(transition, earlier, node) === "pending");
  return `its work has begun, and the new version puts it after ${missing.slice(0, 5).map(quote).join(" and ")}, which is not finished`;
}
