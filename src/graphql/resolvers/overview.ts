import { userById } from "../../core/access/users.ts";
import { listAgents } from "../../core/agents/presence.ts";
import { requireCaller } from "../../core/kernel/caller.ts";
import { tokenInsights } from "../../core/models/insights.ts";
import { listConversations } from "../../core/work/messages.ts";
import { listMyTasks } from "../../core/work/task-queries.ts";
import { workflowInsights } from "../../core/workflow/insights.ts";
import { templatesByIds } from "../../core/workflow/template-queries.ts";
import type { Resolvers } from "../generated/types.ts";

/** Queries that sum up, for a person's home page. */
export const overview: Resolvers = {
  Query: {
    myPermissions: (_, _args, ctx) => [...requireCaller(ctx).permissions],
    myTasks: (_, { first, skip }, ctx) => listMyTasks(ctx, first, skip),
    conversations: (_, _args, ctx) => listConversations(ctx),
    agents: (_, _args, ctx) => listAgents(ctx),
    workflowInsights: (_, request, ctx) => workflowInsights(ctx, request),
    tokenInsights: (_, { days }, ctx) => tokenInsights(ctx, days),
  },
  WorkflowInsight: {
    template: (insight, _, ctx) => ctx.loadRequired(templatesByIds, insight.templateId),
  },
  Conversation: {
    user: (conversation, _, ctx) => userById(ctx, conversation.userId),
  },
  AgentStatus: {
    agent: (status, _, ctx) => userById(ctx, status.agentId),
  },
};
