import { userById } from "../../core/access/users.ts";
import { historiesOf } from "../../core/kernel/event-queries.ts";
import { servicesByIds } from "../../core/work/services.ts";
import { attemptsOf, openTasksOf, tasksByIds } from "../../core/work/task-queries.ts";
import { retryWorkflowNode, sendBackTask, signalWorkflow, steerWorkflow } from "../../core/workflow/control.ts";
import { inputsOf } from "../../core/workflow/inputs.ts";
import { getInstance, instancesByIds, listInstances } from "../../core/workflow/instances.ts";
import {
  callsOf,
  itemCountsOf,
  itemsOf,
  latestChildrenOf,
  tokensOfNodes,
  tokensOfRuns,
} from "../../core/workflow/items/queries.ts";
import { knownOpenTasks } from "../../core/workflow/next-tasks.ts";
import { definitionsOfNodes, getNode, nodesByIds, nodesOf } from "../../core/workflow/nodes.ts";
import { statesOf } from "../../core/workflow/states.ts";
import { afterFailureOf, inputsOfTasks, sendBackTargetsOf } from "../../core/workflow/task-steps.ts";
import {
  definitionTextsOf,
  getTemplate,
  listTemplates,
  templatesByIds,
  templatesOfInstances,
  versionsOf,
} from "../../core/workflow/template-queries.ts";
import * as templates from "../../core/workflow/templates.ts";
import { simulateWorkflow, workflowWarnings } from "../../core/workflow/trial-queries.ts";
import { waitsOf } from "../../core/workflow/waits.ts";
import type { Row } from "../../db/client.ts";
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
    workflowWarnings: (_, { definition }, ctx) => workflowWarnings(ctx, definition),
    simulateWorkflow: (_, trial, ctx) => simulateWorkflow(ctx, trial),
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
    nextTasks: (task, _, ctx) => {
      const { id, workflowInstanceId } = task;
      if (workflowInstanceId === null) return [];
      const others = (tasks: Row.Task[]): Row.Task[] => tasks.filter((each) => each.id !== id);
      return knownOpenTasks(ctx, task) ?? ctx.load(openTasksOf, workflowInstanceId).then(others);
    },
    sendBackTo: (task, _, ctx) => ctx.load(sendBackTargetsOf, task),
    afterFailure: (task, _, ctx) => ctx.load(afterFailureOf, task),
  },
  SimulatedNode: {
    output: (node, _, ctx, info) => storedJson(node.output, ctx, info),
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
    title: async (instance, _, ctx) =>
      instance.title ?? (await ctx.load(templatesByIds, instance.templateId))?.name ?? "Hidden workflow",
    template: (instance, _, ctx) => ctx.load(templatesOfInstances, instance),
    service: (instance, _, ctx) => ctx.loadOptional(servicesByIds, instance.serviceId),
    definition: (instance, _, ctx) => ctx.load(definitionTextsOf, instance),
    startedBy: (instance, _, ctx) => userById(ctx, instance.startedById),
    workflowNodes: (instance, _, ctx, info) =>
      ctx.load(nodesOf, instance.id, { without: unselectedCostlyFields("WorkflowNode", info) }),
    openTasks: (instance, _, ctx) => knownOpenTasks(ctx, instance) ?? ctx.load(openTasksOf, instance.id),
    waitingOn: (instance, _, ctx) => ctx.load(waitsOf, instance),
    history: (instance, page, ctx) => ctx.load(historiesOf, instance.id, page),
    state: async (instance, _, ctx, info) => storedJson(await ctx.load(statesOf, instance), ctx, info),
    output: (instance, _, ctx, info) => storedJson(instance.output, ctx, info),
    parent: (instance, _, ctx) => ctx.loadOptional(nodesByIds, instance.parentNodeId),
    tokens: (instance, _, ctx) => ctx.load(tokensOfRuns, instance.id),
  },
  WorkflowNode: {
    dependsOn: async (node, _, ctx) => (await ctx.load(definitionsOfNodes, node))?.dependsOn ?? [],
    task: (node, _, ctx) => ctx.loadOptional(tasksByIds, node.taskId),
    attempts: (node, _, ctx) => ctx.load(attemptsOf, node),
    inputData: async (node, _, ctx) => (await ctx.load(inputsOf, node))(),
    workflowInstance: (node, _, ctx) => ctx.loadRequired(instancesByIds, node.workflowInstanceId),
    stateDelta: (node, _, ctx, info) => storedJson(node.status === "completed" ? node.stateDelta : null, ctx, info),
    calls: (node, page, ctx) => ctx.load(callsOf, node.id, page),
    items: (node, range, ctx, info) =>
      ctx.load(itemsOf, node.id, { ...range, without: unselectedCostlyFields("WorkflowItem", info) }),
    itemCounts: (node, _, ctx) => ctx.load(itemCountsOf, node.id),
    child: (node, _, ctx) => (node.nodeType === "workflow" ? ctx.load(latestChildrenOf, node.id) : null),
    tokens: (node, _, ctx) => ctx.load(tokensOfNodes, node.id),
  },
  NodeCall: {
    input: (call, _, ctx, info) => storedJson(call.input, ctx, info),
    output: (call, _, ctx, info) => storedJson(call.output, ctx, info),
  },
  WorkflowItem: {
    element: (item, _, ctx, info) => storedJson(item.member === null ? item.element : null, ctx, info),
    output: (item, _, ctx, info) => storedJson(item.output, ctx, info),
    task: (item, _, ctx) => ctx.loadOptional(tasksByIds, item.taskId),
    child: (item, _, ctx) => ctx.loadOptional(instancesByIds, item.childId),
  },
};
