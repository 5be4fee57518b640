import type { NodeDefinition } from "../definition/definition.ts";
import type { Run } from "./run.ts";
import { isFinished, type NodeState } from "./state.ts";

/** How a finished node reaches those after it. */

export function edgeBetween(run: Run, from: string, to: NodeDefinition): "pending" | "taken" | "dead" {
  const { status, outputData } = run.state(from);
  if (status === "skipped") return "dead";
  if (status !== "completed") return "pending";
  const chosen = run.node(from).type !== "condition" || outputData === JSON.stringify(to.when ?? true);
  return chosen ? "taken" : "dead";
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

export function complete(run: Run, key: string, changes: Partial<NodeState> = {}): void {
  finish(run, key, { status: "completed", error: null, ...changes });
}

export function skip(run: Run, key: string, reason: string): void {
  run.cancelTask(key, reason);
  finish(run, key, { status: "skipped" });
}

function finish(run: Run, key: string, changes: Partial<NodeState>): void {
  run.set(key, { ...changes, dueAt: null, completedAt: run.conditions.now });
  for (const next of run.node(key).dependents) {
    const { takenEdges, deadEdges } = run.state(next);
    const taken = edgeBetween(run, key, run.node(next)) === "taken";
    run.set(next, taken ? { takenEdges: takenEdges + 1 } : { deadEdges: deadEdges + 1 });
    run.toDecide.push(next);
  }
}

/** After a join has what it needs, skips the unfinished work that nothing else waits for. */
export function abandonBranches(run: Run, join: NodeDefinition): void {
  const waiting = [...join.dependsOn];
  const passed = new Set<string>();
  for (let key = waiting.pop(); key !== undefined; key = waiting.pop()) {
    const { dependents, dependsOn } = run.node(key);
    const { status } = run.state(key);
    if (status === "completed" || passed.has(key)) continue;
    // A node that was skipped for one dead edge may still have work under way on its others.
    if (status !== "skipped") {
      if (!dependents.every((next) => isFinished(run.state(next)))) continue;
      skip(run, key, `the join ${JSON.stringify(join.key)} went on without it`);
    }
    passed.add(key);
    waiting.push(...dependsOn);
  }
}
