import { isDeepStrictEqual } from "node:util";
import { type Row, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import type { Operation } from "../kernel/event.ts";
import { toRecord } from "../kernel/tables.ts";
import { hasEnded } from "../values/built-in.ts";
import { logTasks } from "../work/task-events.ts";
import { definitionCacheOf } from "./definitions.ts";
import { advanceInSlices } from "./engine/advance.ts";
import type { Happening } from "./engine/state.ts";
import { noticesOfFailure } from "./failure-notices.ts";
import { lockChildren, tellParent } from "./items/children.ts";
import { startWork, stopWork } from "./items/effects.ts";
import { pokeRunner, type RunFacts } from "./items/hand-over.ts";
import { noteOpenTasks } from "./next-tasks.ts";
import { cancelOpenTasks, insertTasksOfRun } from "./node-tasks.ts";
import type { NodeRow, NodeWindow } from "./node-window.ts";
import { conditionsOf, type Plan, planOf } from "./plan.ts";
import { noteAddresses, readForStep } from "./step-reads.ts";
import { saveStep } from "./step-store.ts";

/** Stores what the engine decides. */

type Instance = Row.WorkflowInstance;

/** The same transaction, for events that keep the cause and the hops of a run. */
export function withinRun(tx: Change, { causeId, hops }: RunFacts, notBefore = tx.now): Change {
  const now = new Date(Math.max(tx.now.getTime(), notBefore.getTime()));
  return tx.withOrigin({ ...tx.origin, causeId: causeId === null ? null : Number(causeId), hops }, now);
}

export async function lockInstance(tx: Change, id: number): Promise<Instance> {
  const [instance] = await tx.db.$queryRaw<
    [Instance]
  >`SELECT * FROM workflow_instances WHERE id = ${id} FOR NO KEY UPDATE`;
  return instance;
}

/** Moves an instance on by one happening. The transaction holds the instance's lock. */
export async function takeStep(outer: Change, instance: Instance, happening: Happening): Promise<Instance> {
  // A node's inputs are told by their times, so steps must stay in order also where two servers' clocks differ.
  const tx = withinRun(outer, instance, instance.updatedAt);
  const definition = await definitionCacheOf(tx.core).of(tx.db, instance);
  // A migration has removed the node since its timer was found due.
  if (happening.type === "timer" && !definition.nodes.has(happening.key)) return instance;
  const { window, assignees, taskIds } = await readForStep(tx.db, definition, instance, happening);

  const before = window.stateOf(instance);
  const outcome = await window.compute(() => advanceInSlices(definition, before, happening, conditionsOf(tx)));
  const plan = await planOf(tx, definition, before, outcome, assignees);
  const { nodes: changed, ...progress } = plan.state;
  if (changed.size === 0 && progress.paused === instance.paused) return instance;

  await cancelTasks(tx, plan, window);
  for (const effect of plan.effects) {
    if (effect.type === "stopWork")
      await passDown(tx, await stopWork(tx, instance, window.get(effect.key).id, effect), { type: "cancel" });
  }
  const tasks = await openTasks(tx, instance, plan, taskIds);
  const nodes = [...changed].map(([key, state]): NodeRow => {
    const row = { ...window.get(key), ...state, taskId: tasks.get(key)?.id ?? window.get(key).taskId };
    // The counts of edges move without a trace: a waiting join would otherwise log an event for every branch.
    if (isDeepStrictEqual(toRecord("workflow_nodes", row), toRecord("workflow_nodes", window.get(key)))) return row;
    return logNode(tx, "UPDATE", instance, { ...row, updatedAt: tx.now });
  });
  await logTasks(
    tx,
    [...tasks.values()].map((after) => ({ before: null, after })),
  );

  const completedAt = hasEnded(progress) ? tx.now : null;
  const after = { ...instance, ...progress, output: plan.output, updatedAt: tx.now, completedAt };
  saveStep(tx.db, { instance: after, nodes });
  if (after.status !== instance.status) {
    await logNewStatus(tx, after);
    tellParent(tx, after);
  }
  if (after.paused !== instance.paused) await passPauseDown(tx, after);
  const next = await startWork(tx, after, definition, plan.effects, (key) => window.get(key).id);
  if (window.rows.size >= definition.nodes.size) noteOpenTasks(after, plan, tasks, window.rows);
  return takeSteps(tx, after, [...plan.next, ...next]);
}

/** For what storing a step has brought about. One of these may make the next pointless, as by deciding a race. */
export async function takeSteps(tx: Change, instance: Instance, happenings: Happening[]): Promise<Instance> {
  let current = instance;
  for (const happening of happenings) {
    const where = {
      workflowInstanceId: instance.id,
      nodeKey: "key" in happening ? happening.key : "",
      status: "running",
    };
    if (await tx.db.workflowNode.count({ where })) current = await takeStep(tx, current, happening);
  }
  return current;
}

async function passPauseDown(tx: Change, { id, paused }: Instance): Promise<void> {
  const children = await lockChildren(tx, sql`SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ${id}`);
  await passDown(
    tx,
    children.map((child) => child.id),
    { type: "followParent", paused },
  );
  if (!paused) pokeRunner(tx);
}

/** A forEach may have thousands of children, whose events are not all held at once. */
const MOST_DRAFTS = 500;

async function passDown(tx: Change, childIds: number[], happening: Happening): Promise<void> {
  for (const id of childIds) {
    await takeStep(tx, await lockInstance(tx, id), happening);
    if (tx.drafts.length > MOST_DRAFTS) await tx.flush();
  }
}

/** Inserts the plan's tasks, and returns them by node key. The caller logs them, after the nodes that led to them. */
export async function openTasks(
  tx: Change,
  instance: Instance,
  plan: Plan,
  drawnIds: number[],
): Promise<Map<string | null, Row.Task>> {
  const tasks = await insertTasksOfRun(tx, instance, plan.tasks, drawnIds);
  noteAddresses(tx, instance, tasks);
  return new Map(tasks.map((task) => [task.workflowNodeKey, task]));
}

async function cancelTasks(tx: Change, { effects }: Plan, window: NodeWindow): Promise<void> {
  const byReason = new Map<string, (number | null)[]>();
  for (const { key, reason } of effects.filter((effect) => effect.type === "cancelTask")) {
    if (!byReason.has(reason)) byReason.set(reason, []);
    byReason.get(reason)?.push(window.get(key).taskId);
  }
  for (const [reason, ids] of byReason) await cancelOpenTasks(tx, sql`id = ANY(${ids}::int[])`, reason);
}

export function logInstance(tx: Change, operation: Operation, instance: Instance): void {
  tx.log("workflow_instances", operation, instance, { workflowInstanceId: instance.id });
}

export async function logNewStatus(tx: Change, instance: Instance): Promise<void> {
  const notices = instance.status === "failed" ? await noticesOfFailure(tx, instance) : [];
  tx.log("workflow_instances", "UPDATE", instance, { workflowInstanceId: instance.id, notices, wakesActor: true });
}

export function logNode<T extends Row.WorkflowNode>(
  tx: Change,
  operation: Operation,
  { id, serviceId }: Pick<Instance, "id" | "serviceId">,
  node: T,
): T {
  tx.log("workflow_nodes", operation, node, { workflowInstanceId: id, place: { serviceId, guestId: null } });
  return node;
}
