import { instancesByIds } from "../../core/workflow/instances.ts";
import { updateContext } from "../../core/workflow/mending/context.ts";
import { cancelWorkflows, migrateWorkflows, retryWorkflows } from "../../core/workflow/mending/many.ts";
import { migrateWorkflow } from "../../core/workflow/mending/migrate.ts";
import { overrideNode, rewindWorkflow } from "../../core/workflow/mending/nodes.ts";
import { areUncertain } from "../../core/workflow/mending/traces.ts";
import { definitionsOfNodes, nodesByIds } from "../../core/workflow/nodes.ts";
import type { Resolvers } from "../generated/types.ts";

export const mending: Resolvers = {
  Mutation: {
    migrateWorkflow: (_, { id, version, reason }, ctx) => migrateWorkflow(ctx, id, version, reason),
    updateWorkflowContext: (_, { id, context, reason }, ctx) => updateContext(ctx, id, context, reason),
    overrideWorkflowNode: (_, { nodeId, output, reason }, ctx) => overrideNode(ctx, nodeId, output, reason),
    rewindWorkflow: (_, { nodeId, reason }, ctx) => rewindWorkflow(ctx, nodeId, reason),
    retryWorkflows: (_, { ids, reason }, ctx) => retryWorkflows(ctx, ids, reason),
    migrateWorkflows: (_, { ids, version, reason }, ctx) => migrateWorkflows(ctx, ids, version, reason),
    cancelWorkflows: (_, { ids, reason }, ctx) => cancelWorkflows(ctx, ids, reason),
  },
  RunResult: {
    workflowInstance: ({ id }, _, ctx) => ctx.load(instancesByIds, id),
    left: ({ leftIds }, _, ctx) => Promise.all(leftIds.map((id) => ctx.loadRequired(nodesByIds, id))),
  },
  WorkflowNode: {
    isRemoved: async (node, _, ctx) => (await ctx.load(definitionsOfNodes, node)) === null,
    outcomeUnknown: (node, _, ctx) => ctx.load(areUncertain, node.id),
  },
};
