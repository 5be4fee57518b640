import type { Row } from "../../db/client.ts";
import { type Caller, requireCaller, requirePermission } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { lockVisible } from "../kernel/rows.ts";
import { parseId } from "../values/ids.ts";
import { parseJson } from "../values/json.ts";
import { badInput, conflict, found } from "../values/refusal.ts";
import { parseFilledText, parseText, quote } from "../values/text.ts";
import { lockTask, requireOpen, requireOwnOrIntervening } from "../work/task-lock.ts";
import { definitionCacheOf } from "./definitions.ts";
import type { Happening } from "./engine/state.ts";
import { takeStep } from "./step.ts";

/** What a caller can ask of a workflow under way. */

export function steerWorkflow(
  ctx: Context,
  id: string,
  type: "pause" | "resume" | "cancel",
): Promise<Row.WorkflowInstance> {
  const caller = requirePermission(ctx, "workflow:manage");
  const instanceId = parseId(id, "workflow instance");
  return change(ctx, (tx) => lockAndStep(tx, caller, instanceId, { type }));
}

export function signalWorkflow(
  ctx: Context,
  id: string,
  name: string,
  payload: unknown,
): Promise<Row.WorkflowInstance> {
  const caller = requirePermission(ctx, "workflow:start");
  const instanceId = parseId(id, "workflow instance");
  const happening: Happening = {
    type: "signal",
    name: parseText(name, "name"),
    payload: parseJson(payload ?? null, "payload") ?? "null",
  };
  return change(ctx, (tx) => lockAndStep(tx, caller, instanceId, happening));
}

export function retryWorkflowNode(ctx: Context, id: string): Promise<Row.WorkflowNode> {
  const caller = requirePermission(ctx, "workflow:intervene");
  const nodeId = parseId(id, "workflow node");
  return change(ctx, async (tx) => {
    const { run, key } = await lockRunOfNode(tx, caller, nodeId);
    await takeStep(tx, run, { type: "retry", key, named: !caller.step });
    return readNode(tx, caller, nodeId);
  });
}

/** Returns the sender's task, which is now cancelled. */
export function sendBackTask(ctx: Context, id: string, to: string, reason: string): Promise<Row.Task> {
  const caller = requireCaller(ctx);
  const taskId = parseId(id, "task");
  const request = { to: parseText(to, "to"), reason: parseFilledText(reason, "reason") };
  return change(ctx, async (tx) => {
    const { task, instance } = await lockTask(tx, caller, taskId);
    requireOwnOrIntervening(caller, task);
    if (!instance || task.workflowNodeKey === null) throw badInput(`task ${taskId} is not part of a workflow`);
    requireOpen(task);
    await takeStep(tx, instance, { type: "sendBack", key: task.workflowNodeKey, ...request });
    return found(await lockVisible<Row.Task>(tx.db, caller, "tasks", taskId), "task");
  });
}

async function lockAndStep(
  tx: Change,
  caller: Caller,
  instanceId: number,
  happening: Happening,
): Promise<Row.WorkflowInstance> {
  return takeStep(tx, await lockRun(tx, caller, instanceId), happening);
}

export async function lockRun(tx: Change, caller: Caller, id: number): Promise<Row.WorkflowInstance> {
  return found(await lockVisible<Row.WorkflowInstance>(tx.db, caller, "workflow_instances", id), "workflow instance");
}

export async function readNode(tx: Change, caller: Caller, id: number): Promise<Row.WorkflowNode> {
  return found(await lockVisible<Row.WorkflowNode>(tx.db, caller, "workflow_nodes", id, "read"), "workflow node");
}

export async function lockRunOfNode(
  tx: Change,
  caller: Caller,
  nodeId: number,
): Promise<{ run: Row.WorkflowInstance; key: string }> {
  const { workflowInstanceId, nodeKey: key } = await readNode(tx, caller, nodeId);
  const run = await lockRun(tx, caller, workflowInstanceId);
  if (!(await definitionCacheOf(tx.core).of(tx.db, run)).nodes.has(key))
    throw conflict(`node ${quote(key)} is not part of version ${run.templateVersion}, to which the workflow was moved`);
  return { run, key };
}
