import { choicesLeading } from "../definition/choices.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import { isFinished, isPassed, type NodeState, type Result } from "./state.ts";
import type { Transition } from "./transition.ts";

/** How a finished node reaches those after it. */

export function edgeBetween(transition: Transition, from: string, to: NodeDefinition): "pending" | "taken" | "dead" {
  const state = transition.state(from);
  if (state.status === "skipped") return "dead";
  if (!isPassed(state)) return "pending";
  const choices = choicesLeading(transition.definition, transition.node(from), to);
  return !choices || choices.includes(choiceOf(transition, from)) ? "taken" : "dead";
}

/** An output is parsed once, however many edges leave its node. */
const outcomes = new WeakMap<NodeState, string>();

/** A condition's value or a task's outcome, as JSON text. */
export function choiceOf(transition: Transition, key: string): string {
  const output = transition.text(key, "outputData") ?? "";
  if (transition.node(key).type === "condition") return output;
  const state = transition.state(key);
  const outcome = outcomes.get(state) ?? JSON.stringify(JSON.parse(output || "null")?.outcome ?? null);
  outcomes.set(state, outcome);
  return outcome;
}

/** Counts a node's edges anew, after nodes before it have been taken back. Says whether the counts have changed. */
export function recount(transition: Transition, key: string): boolean {
  const node = transition.node(key);
  const edges = node.dependsOn.map((earlier) => edgeBetween(transition, earlier, node));
  const [takenEdges = 0, deadEdges = 0] = ["taken", "dead"].map((kind) => edges.filter((edge) => edge === kind).length);
  const before = transition.state(key);
  if (before.takenEdges === takenEdges && before.deadEdges === deadEdges) return false;
  transition.set(key, { takenEdges, deadEdges });
  return true;
}

/** What a pending node does, given its edges. */
export function verdictOn(node: NodeDefinition, { takenEdges, deadEdges }: NodeState): "run" | "skip" | "wait" {
  const edges = node.dependsOn.length;
  if (takenEdges === edges) return "run";
  if (node.type !== "join") return deadEdges > 0 ? "skip" : "wait";
  if (node.need !== undefined && takenEdges >= node.need) return "run";
  if (takenEdges + deadEdges < edges) return "wait";
  return node.need === undefined && takenEdges > 0 ? "run" : "skip";
}

export function complete(transition: Transition, key: string, changes: Partial<NodeState> = {}): void {
  if (transition.node(key).set) {
    transition.set(key, { ...changes, status: "running", dueAt: null });
    transition.toWrite.push(key);
  } else finish(transition, key, { status: "completed", error: null, ...changes });
}

/** For good. `partial` is what the nodes after it may read, where they go on. */
export function fail(transition: Transition, key: string, error: string, partial: Result = {}): void {
  if (transition.node(key).onFailure === "continue") {
    transition.stop(key, `the run went on without it: ${error}`, "failure");
    finish(transition, key, { ...partial, status: "failed", error, tolerated: true });
  } else transition.set(key, { status: "failed", error, dueAt: null, completedAt: transition.conditions.now });
}

export function skip(transition: Transition, key: string, reason: string): void {
  transition.stop(key, reason);
  finish(transition, key, { status: "skipped" });
}

export function finish(transition: Transition, key: string, changes: Partial<NodeState>): void {
  transition.set(key, { ...changes, dueAt: null, completedAt: transition.conditions.now });
  if (changes.status !== "skipped") transition.lastPassed = key;
  for (const next of transition.node(key).dependents) {
    const { takenEdges, deadEdges } = transition.state(next);
    const taken = edgeBetween(transition, key, transition.node(next)) === "taken";
    transition.set(next, taken ? { takenEdges: takenEdges + 1 } : { deadEdges: deadEdges + 1 });
    transition.toDecide.push(next);
  }
}

/** After a join has what it needs, skips the unfinished work that nothing else waits for. */
export function abandonBranches(transition: Transition, join: NodeDefinition): void {
  const waiting = [...join.dependsOn];
  const passed = new Set<string>();
  for (let key = waiting.pop(); key !== undefined; key = waiting.pop()) {
    const { dependents, dependsOn } = transition.node(key);
    const state = transition.state(key);
    if (isPassed(state) || passed.has(key)) continue;
    // A node that was skipped for one dead edge may still have work under way on its others.
    if (state.status !== "skipped") {
      if (!dependents.every((next) => isFinished(transition.state(next)))) continue;
      skip(transition, key, `the join ${JSON.stringify(join.key)} went on without it`);
    }
    passed.add(key);
    waiting.push(...dependsOn);
  }
}
