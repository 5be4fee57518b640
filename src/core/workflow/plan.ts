import type { Change } from "../kernel/change.ts";
import { type Assignment, assignmentOf, findAssignees } from "./assignees.ts";
import { type Definition, nodeOf } from "./definition/definition.ts";
import { advance } from "./engine/advance.ts";
import type { Conditions, Happening, OpenTask, Outcome, State } from "./engine/state.ts";

/** An outcome of the engine, with the assignees of its new tasks looked up. */
export interface Plan extends Outcome {
  tasks: (OpenTask & Assignment)[];
  /** What the run is to be told once this is stored. */
  next: Happening[];
}

export function conditionsOf({ now, core: { settings } }: Change): Conditions {
  return { now, maxRetries: settings.maxRetries, retryDelaySeconds: settings.retryDelaySeconds };
}

/** `known` are assignees that the transaction has found already. */
export async function planOf(
  tx: Change,
  definition: Definition,
  before: State,
  outcome: Outcome,
  known: ReadonlyMap<string, Assignment>,
): Promise<Plan> {
  const wanted = outcome.effects.filter((effect) => effect.type === "openTask");
  const unknown = wanted.flatMap(({ assignee }) => (assignee === null || known.has(assignee) ? [] : assignee));
  const found = new Map([...known, ...(await findAssignees(tx.db, unknown))]);
  const { nodes } = outcome.state;
  const plan: Plan = { ...outcome, tasks: [], next: [] };

  for (const task of wanted) {
    const assignment = assignmentOf(task, found);
    if (typeof assignment !== "string") {
      plan.tasks.push({ ...task, ...assignment });
      continue;
    }
    const happening: Happening = { type: "cannotOpen", key: task.key, reason: assignment };
    // Where the run goes on past the failure, that is a whole step.
    if (nodeOf(definition, task.key).onFailure === "continue") {
      plan.next.push(happening);
      continue;
    }
    const state = {
      ...plan.state,
      context: null,
      nodes: { get: (each: string) => nodes.get(each) ?? before.nodes.get(each) },
    };
    const failed = advance(definition, state, happening, conditionsOf(tx)).state;
    for (const [each, node] of failed.nodes) nodes.set(each, node);
    plan.state = { ...failed, nodes };
  }
  return plan;
}
