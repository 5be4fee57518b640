import { userById } from "../../core/access/users.ts";
import { earlierCallsOf } from "../../core/agents/earlier-calls.ts";
import { listHeld, releaseEvent } from "../../core/agents/held.ts";
import { endLease, renewLease } from "../../core/agents/leases.ts";
import { getRun, listRuns, runsCausedBy, stepsOf } from "../../core/agents/run-queries.ts";
import { finishRun, recordStep, reserveTokens, startRun } from "../../core/agents/runs.ts";
import { leaseInbox } from "../../core/delivery/inbox-leases.ts";
import { eventsByIds } from "../../core/kernel/event-queries.ts";
import { tasksByIds } from "../../core/work/task-queries.ts";
import type { Resolvers } from "../generated/types.ts";
import { storedJson } from "./json.ts";

export const agents: Resolvers = {
  Query: {
    heldEvents: (_, page, ctx) => listHeld(ctx, page),
    agentRuns: (_, { agentId, ...page }, ctx) => listRuns(ctx, agentId, page),
    agentRun: (_, { id }, ctx) => getRun(ctx, id),
  },
  Mutation: {
    releaseEvent: (_, { id }, ctx) => releaseEvent(ctx, id),
    leaseInbox: (_, request, ctx) => leaseInbox(ctx, request),
    renewLease: (_, { id }, ctx) => renewLease(ctx, id),
    endLease: (_, { id, retryInSeconds }, ctx) => endLease(ctx, id, retryInSeconds),
    startAgentRun: (_, { input }, ctx) => startRun(ctx, input),
    reserveTokens: (_, { runId, request }, ctx) => reserveTokens(ctx, runId, request),
    recordAgentStep: (_, { runId, index, step, tokens }, ctx) => recordStep(ctx, runId, index, step, tokens),
    finishAgentRun: (_, { runId, error }, ctx) => finishRun(ctx, runId, error),
  },
  Task: {
    earlierCalls: (task, _, ctx) => ctx.load(earlierCallsOf, task.id),
  },
  AgentRun: {
    agent: (run, _, ctx) => userById(ctx, run.agentId),
    cause: (run, _, ctx) => ctx.loadOptional(eventsByIds, run.causeId === null ? null : Number(run.causeId)),
    steps: async (run, _, ctx, info) => (await ctx.load(stepsOf, run.id)).map((step) => storedJson(step, ctx, info)),
  },
  InboxLease: {
    task: ({ taskId }, _, ctx) => ctx.loadOptional(tasksByIds, taskId),
    runs: ({ items }, _, ctx) =>
      runsCausedBy(
        ctx,
        items.map((item) => item.event.id),
      ),
  },
};
