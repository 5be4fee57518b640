import type { Row } from "../../db/client.ts";
import { inOrderOf } from "../kernel/batch-reads.ts";
import { holds, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { visibleTo } from "../kernel/policy.ts";
import { seesEveryService } from "../kernel/sight.ts";
import { isToDo } from "../work/task-offers.ts";
import { isOpen, OPEN } from "../work/task-state.ts";
import { retriesOf } from "./engine/retries.ts";
import { type Input, type Receiver, readInputs } from "./inputs.ts";
import type { NodeAddress } from "./nodes.ts";
import { readNodeDefinitions } from "./nodes.ts";

/** What a workflow's task tells about its step. Those who are to do the task need that, and need no `workflow:view` for it. */

export function inputsOfTasks(ctx: Context, tasks: readonly Row.Task[]): Promise<(Input | null)[]> {
  return forOwnSteps(ctx, tasks, (steps) => readInputs(ctx.core, steps));
}

export async function sendBackTargetsOf(ctx: Context, tasks: readonly Row.Task[]): Promise<string[][]> {
  const nodes = await forOwnSteps(ctx, tasks, (steps) => readNodeDefinitions(ctx.core, steps));
  return nodes.map((node) => node?.sendBackTo ?? []);
}

export interface AfterFailure {
  retryInSeconds: number | null;
  retriesLeft: number;
  escalates: boolean;
  runGoesOn: boolean;
}

export function afterFailureOf(ctx: Context, tasks: readonly Row.Task[]): Promise<(AfterFailure | null)[]> {
  const { db, settings } = ctx.core;
  return forOwnSteps(ctx, tasks, async (steps) => {
    const nodes = await readNodeDefinitions(ctx.core, steps);
    const ids = steps.map(({ task }) => task.id);
    // An item counts its own retries.
    const attempts = await db.$queryRaw<{ id: number; member: string | null; retryCount: number }[]>`
      SELECT task.id, item.member, coalesce(item."retryCount", node."retryCount") AS "retryCount"
      FROM (SELECT * FROM tasks WHERE id = ANY(${ids}::int[]) AND ${OPEN}) AS task
      JOIN workflow_nodes node ON node."workflowInstanceId" = task."workflowInstanceId" AND node."nodeKey" = task."workflowNodeKey"
      LEFT JOIN workflow_items item ON item."taskId" = task.id`;
    return inOrderOf(ids, attempts).map((attempt, index) => {
      const node = attempt?.member ? nodes[index]?.members?.get(attempt.member) : nodes[index];
      if (!attempt || !node) return null;
      const retriesLeft = Math.max(retriesOf(node, settings) - attempt.retryCount, 0);
      return {
        retriesLeft,
        retryInSeconds: retriesLeft === 0 ? null : (node.retryDelay ?? settings.retryDelaySeconds),
        escalates: retriesLeft === 1 && node.escalateTo !== undefined,
        // A supervisor hears of its member's failure, and decides.
        runGoesOn: attempt.member !== null || node.onFailure === "continue",
      };
    });
  });
}

/** Null for a task of no workflow, and for one whose step the caller may not see. */
async function forOwnSteps<T>(
  ctx: Context,
  tasks: readonly Row.Task[],
  read: (steps: (Receiver & { task: Row.Task })[]) => Promise<T[]>,
): Promise<(T | null)[]> {
  const caller = requireCaller(ctx);
  const addresses = await addressesOf(ctx, tasks);
  const steps = tasks.flatMap((task) => {
    const address = addresses.get(task.id);
    if (!address || !(isToDo(caller, task) || (holds(caller, "workflow:view") && address.seesRun))) return [];
    return { ...address, task, startedAt: task.createdAt, closedTaskId: isOpen(task) ? undefined : task.id };
  });
  const results = steps.length > 0 ? await read(steps) : [];
  const byTask = new Map(steps.map((step, index) => [step.task, results[index]]));
  return tasks.map((task) => byTask.get(task) ?? null);
}

type Address = NodeAddress & { id: number; seesRun: boolean };

/** By id, the nodes of those that are a workflow's. A guest's copy of a task does not name its node, so it is looked up. */
async function addressesOf(ctx: Context, tasks: readonly Row.Task[]): Promise<Map<number, Address>> {
  const caller = requireCaller(ctx);
  const addresses = seesEveryService(caller)
    ? tasks.flatMap(({ id, workflowInstanceId, workflowNodeKey: nodeKey }) =>
        workflowInstanceId !== null && nodeKey !== null ? { id, workflowInstanceId, nodeKey, seesRun: true } : [],
      )
    : await ctx.core.db.$queryRaw<Address[]>`
        SELECT id, "workflowInstanceId", "workflowNodeKey" AS "nodeKey", ${visibleTo(caller, "workflow_nodes")} AS "seesRun"
        FROM tasks WHERE id = ANY(${tasks.map((task) => task.id)}::int[]) AND "workflowInstanceId" IS NOT NULL
          AND ${visibleTo(caller, "tasks")}`;
  return new Map(addresses.map((address) => [address.id, address]));
}
