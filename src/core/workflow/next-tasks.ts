import type { Row } from "../../db/client.ts";
import { holds, isBound, requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { shownRows } from "../kernel/policy.ts";
import { type Definition, type NodeDefinition, nodeOf } from "./definition/definition.ts";
import type { NodeState } from "./engine/state.ts";
import type { Plan } from "./plan.ts";

/** What is known of a step's new tasks without asking the database, each of which spares the usual step a round trip. */

/** The nodes that get a task once this one is done, unless they fail. Their ids can be drawn while the nodes are read. */
export function tasksSureAfter(definition: Definition, done: string): NodeDefinition[] {
  return nodeOf(definition, done)
    .dependents.map((key) => nodeOf(definition, key))
    .filter(
      ({ type, dependsOn, when, forEach }) =>
        type === "task" && dependsOn.length === 1 && when === undefined && !forEach,
    );
}

/** By the row that a change returns: all the open tasks of its run, as that change left them. */
const openTasks = new WeakMap<Row.WorkflowInstance | Row.Task, Row.Task[]>();

/** Where a step's own tasks are all that is open, says so. `before` are all of the run's nodes as the step found them. */
export function noteOpenTasks(
  run: Row.WorkflowInstance,
  plan: Plan,
  made: ReadonlyMap<string | null, Row.Task>,
  before: ReadonlyMap<string, NodeState>,
): void {
  for (const key of [...before.keys(), ...plan.state.nodes.keys()]) {
    const node = plan.state.nodes.get(key) ?? before.get(key);
    // Work that has begun is kept in items, which may have tasks.
    if (!made.has(key) && (node?.status === "running" || node?.work === "begun")) return;
  }
  openTasks.set(run, [...made.values()]);
}

/** The task's closing has left its run so. */
export function passOnOpenTasks(run: Row.WorkflowInstance, closed: Row.Task): void {
  const tasks = openTasks.get(run);
  if (tasks) openTasks.set(closed, tasks);
}

/** Undefined where they have to be read. That includes any that the caller could see only as a member of their service. */
export function knownOpenTasks(ctx: Context, row: Row.WorkflowInstance | Row.Task): Row.Task[] | undefined {
  const tasks = openTasks.get(row);
  if (!tasks) return undefined;
  const caller = requirePermission(ctx, "task:read");
  if (caller.jointly || isBound(caller)) return undefined;
  const isInSight = ({ serviceId, assigneeId }: Row.Task): boolean =>
    serviceId === null || assigneeId === caller.id || holds(caller, "service:audit");
  return tasks.every(isInSight) ? shownRows(caller, "tasks", tasks) : undefined;
}
