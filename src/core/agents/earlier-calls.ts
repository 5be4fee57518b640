import type { Row } from "../../db/client.ts";
import { groupedBy, readByIds } from "../kernel/batch-reads.ts";
import { isOwnerOr, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { requireResolvable } from "../kernel/result-limits.ts";
import { isObject } from "../values/json.ts";
import { LIMITS } from "../values/limits.ts";
import { isClaimable } from "../work/task-offers.ts";
import { traceableAmong, WITHHELD } from "./traces.ts";

/** What other agents have already done for a task, so that whoever takes it over does not do it twice. */

/** It has no result, which may hold what only the agent that made the call may read. */
export interface AgentCall {
  agentId: number;
  name: string;
  input: string;
  outcome: "succeeded" | "failed" | "unknown";
}

/** ARP's own tools that change nothing. */
const READING_TOOLS = ["query", "introspect"];

export async function earlierCallsOf(ctx: Context, taskIds: readonly number[]): Promise<AgentCall[][]> {
  const caller = requireCaller(ctx);
  const steps = await ctx.core.db.$queryRaw<{ taskId: number; runId: number; agentId: number; step: string }[]>`
    SELECT "taskId", "runId", run."agentId", step FROM agent_runs run JOIN agent_steps ON "runId" = run.id
    WHERE "taskId" = ANY(${taskIds}::int[]) AND run."agentId" <> ${caller.id}
    ORDER BY run.id, index LIMIT ${LIMITS.rowsResolved + 1}`;
  if (steps.length === 0) return taskIds.map(() => []);

  const tasks = await readByIds<Row.Task>(ctx, "tasks", taskIds);
  const traceable = await traceableAmong(ctx, [...new Set(steps.map((step) => step.runId))], "taking over");
  const mayKnow = (task: Row.Task | null | undefined): boolean =>
    !!task && (isOwnerOr(caller, task.assigneeId, "agent:manage") || isClaimable(caller, task));
  return groupedBy(taskIds, requireResolvable(steps), (step) => step.taskId).map((group, index) =>
    mayKnow(tasks[index])
      ? group.flatMap(({ runId, agentId, step }) => toCall(agentId, JSON.parse(step), traceable.has(runId)) ?? [])
      : [],
  );
}

/** A step is whatever its runner recorded, so nothing in it is taken for granted. */
function toCall(agentId: number, step: unknown, mayReadInput: boolean): AgentCall | null {
  if (!isObject(step) || step.type !== "tool" || typeof step.name !== "string") return null;
  if (READING_TOOLS.includes(step.name)) return null;
  const input = typeof step.input === "string" ? step.input : JSON.stringify(step.input ?? null);
  const outcome = step.result === undefined ? "unknown" : step.isError ? "failed" : "succeeded";
  return { agentId, name: step.name, input: mayReadInput ? input : WITHHELD, outcome };
}
