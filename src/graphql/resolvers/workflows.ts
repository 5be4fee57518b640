import { userById } from "../../core/access/users.ts";
import { historiesOf } from "../../core/kernel/event-queries.ts";
import { servicesByIds } from "../../core/work/services.ts";
import { attemptsOf, openTasksOf, tasksByIds } from "../../core/work/task-queries.ts";
import { retryWorkflowNode, sendBackTask, signalWorkflow, steerWorkflow } from "../../core/workflow/control.ts";
import { inputsOf } from "../../core/workflow/inputs.ts";
import { getInstance, instancesByIds, listInstances } from "../../core/workflow/instances.ts";
import { definitionsOfNodes, getNode, nodesOf } from "../../core/workflow/nodes.ts";
import { inputsOfTasks, sendBackTargetsOf } from "../../core/workflow/task-steps.ts";
import {
  definitionTextsOf,
  getTemplate,
  listTemplates,
  templatesOfInstances,
  versionsOf,
} from "../../core/workflow/template-queries.ts";
import * as templates from "../../core/workflow/templates.ts";
import { waitsOf } from "../../core/workflow/waits.ts";
import type { Resolvers } from "../generated/types.ts";
import { unselectedCostlyFields } from "../unselected.ts";
import { storedJson } from "./json.ts";

export const workflows: Resolvers = {
  Query: {
    workflowTemplates: (_, page, ctx) => listTemplates(ctx, page),
    workflowTemplate: (_, { id }, ctx) => getTemplate(ctx, id),
    workflowInstances: (_, { filter, ...page }, ctx) => listInstances(ctx, filter, page),
    workflowInstance: (_, { id }, ctx) => getInstance(ctx, id),
    workflowNode: (_, { id }, ctx) => getNode(ctx, id),
    checkWorkflow: (_, { definition }, ctx) => templates.checkWorkflow(ctx, definition),
  },
  Mutation: {
    createWorkflowTemplate: (_, { input }, ctx) => templates.createTemplate(ctx, input),
    updateWorkflowTemplate: (_, { id, input }, ctx) => templates.updateTemplate(ctx, id, input),
    deleteWorkflowTemplate: (_, { id }, ctx) => templates.deleteTemplate(ctx, id),
    pauseWorkflow: (_, { id }, ctx) => steerWorkflow(ctx, id, "pause"),
    resumeWorkflow: (_, { id }, ctx) => steerWorkflow(ctx, id, "resume"),
    cancelWorkflow: (_, { id }, ctx) => steerWorkflow(ctx, id, "cancel"),
    signalWorkflow: (_, { id, name, payload }, ctx) => signalWorkflow(ctx, id, name, payload),
    retryWorkflowNode: (_, { nodeId }, ctx) => retryWorkflowNode(ctx, nodeId),
    sendBackTask: (_, { id, to, reason }, ctx) => sendBackTask(ctx, id, to, reason),
  },
  Task: {
    input: async (task, _, ctx, info) => storedJson((await ctx.load(inputsOfTasks, task))?.() ?? null, ctx, info),
    nextTasks: async ({ id, workflowInstanceId }, _, ctx) =>
      workflowInstanceId === null
        ? []
        : (await ctx.load(openTasksOf, workflowInstanceId)).filter((task) => task.id !== id),
    sendBackTo: (task, _, ctx) => ctx.load(sendBackTargetsOf, task),
  },
  WorkflowTemplate: {
    service: (template, _, ctx) => ctx.loadOptional(servicesByIds, template.serviceId),
    createdBy: (template, _, ctx) => userById(ctx, template.createdById),
    versions: (template, _, ctx) => ctx.load(versionsOf, template.id),
  },
  WorkflowVersion: {
    createdBy: (version, _, ctx) => userById(ctx, version.createdById),
  },
  WorkflowInstance: {
    template: (instance, _, ctx) => ctx.load(templatesOfInstances, instance),
    service: (instance, _, ctx) => ctx.loadOptional(servicesByIds, instance.serviceId),
    definition: (instance, _, ctx) => ctx.load(definitionTextsOf, instance),
    startedBy: (instance, _, ctx) => userById(ctx, instance.startedById),
    workflowNodes: (instance, _, ctx, info) =>
      ctx.load(nodesOf, instance.id, { without: unselectedCostlyFields("WorkflowNode", info) }),
    openTasks: (instance, _, ctx) => ctx.load(openTasksOf, instance.id),
    waitingOn: (instance, _, ctx) => ctx.load(waitsOf, instance.id),
    history: (instance, page, ctx) => ctx.load(historiesOf, instance.id, page),
  },
  WorkflowNode: {
    dependsOn: async (node, _, ctx) => (await ctx.load(definitionsOfNodes, node)).dependsOn,
    task: (node, _, ctx) => ctx.loadOptional(tasksByIds, node.taskId),
    attempts: (node, _, ctx) => ctx.load(attemptsOf, node),
    inputData: async (node, _, ctx) => (await ctx.load(inputsOf, node))(),
    workflowInstance: (node, _, ctx) => ctx.loadRequired(instancesByIds, node.workflowInstanceId),
  },
};
