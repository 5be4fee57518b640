import { organizationsByIds } from "../../core/access/organizations.ts";
import { rolesByIds } from "../../core/access/roles.ts";
import { userById } from "../../core/access/users.ts";
import { outcomesIn } from "../../core/values/outcomes.ts";
import * as messages from "../../core/work/messages.ts";
import * as notes from "../../core/work/notes.ts";
import { deleteService } from "../../core/work/service-delete.ts";
import * as services from "../../core/work/services.ts";
import * as statuses from "../../core/work/statuses.ts";
import { actionsOnTasks } from "../../core/work/task-actions.ts";
import { claimTask, releaseTask } from "../../core/work/task-claims.ts";
import { createTask } from "../../core/work/task-create.ts";
import { completeTask, deleteTask, failTask, updateTask } from "../../core/work/task-edit.ts";
import { getTask, listTasks, tasksOf } from "../../core/work/task-queries.ts";
import { isOpen } from "../../core/work/task-state.ts";
import { nodesAt } from "../../core/workflow/nodes.ts";
import type { Resolvers } from "../generated/types.ts";
import { storedJson } from "./json.ts";

export const work: Resolvers = {
  Query: {
    services: (_, page, ctx) => services.listServices(ctx, page),
    service: (_, { id }, ctx) => services.getService(ctx, id),
    tasks: (_, { filter, ...page }, ctx) => listTasks(ctx, filter, page),
    task: (_, { id }, ctx) => getTask(ctx, id),
    taskStatuses: (_, page, ctx) => statuses.listStatuses(ctx, page),
    taskStatus: (_, { id }, ctx) => statuses.getStatus(ctx, id),
    notes: (_, page, ctx) => notes.listNotes(ctx, page),
    note: (_, { id }, ctx) => notes.getNote(ctx, id),
    messages: (_, { withUserId, ...page }, ctx) => messages.listMessages(ctx, withUserId, page),
    message: (_, { id }, ctx) => messages.getMessage(ctx, id),
  },
  Mutation: {
    createService: (_, { input }, ctx) => services.createService(ctx, input),
    updateService: (_, { id, input }, ctx) => services.updateService(ctx, id, input),
    deleteService: (_, { id }, ctx) => deleteService(ctx, id),
    createTask: (_, { input }, ctx) => createTask(ctx, input),
    updateTask: (_, { id, input }, ctx) => updateTask(ctx, id, input),
    deleteTask: (_, { id }, ctx) => deleteTask(ctx, id),
    claimTask: (_, { id }, ctx) => claimTask(ctx, id),
    releaseTask: (_, { id }, ctx) => releaseTask(ctx, id),
    completeTask: (_, { id, output }, ctx) => completeTask(ctx, id, output),
    failTask: (_, { id, reason }, ctx) => failTask(ctx, id, reason),
    createTaskStatus: (_, { input }, ctx) => statuses.createStatus(ctx, input),
    updateTaskStatus: (_, { id, input }, ctx) => statuses.updateStatus(ctx, id, input),
    deleteTaskStatus: (_, { id }, ctx) => statuses.deleteStatus(ctx, id),
    createNote: (_, { input }, ctx) => notes.createNote(ctx, input),
    updateNote: (_, { id, input }, ctx) => notes.updateNote(ctx, id, input),
    deleteNote: (_, { id }, ctx) => notes.deleteNote(ctx, id),
    createMessage: (_, { input }, ctx) => messages.createMessage(ctx, input),
    updateMessage: (_, { id, input }, ctx) => messages.updateMessage(ctx, id, input),
    deleteMessage: (_, { id }, ctx) => messages.deleteMessage(ctx, id),
  },
  Service: {
    organization: (service, _, ctx) => ctx.loadOptional(organizationsByIds, service.organizationId),
    createdBy: (service, _, ctx) => userById(ctx, service.createdById),
    participants: (service, _, ctx) => ctx.load(services.participantsOf, service.id),
    tasks: (service, page, ctx) => ctx.load(tasksOf, service.id, "serviceId", page),
    notes: (service, page, ctx) => ctx.load(notes.notesOf, service.id, page),
  },
  Task: {
    createdBy: (task, _, ctx) => userById(ctx, task.createdById),
    updatedBy: (task, _, ctx) => userById(ctx, task.updatedById),
    assignee: (task, _, ctx) => (task.assigneeId === null ? null : userById(ctx, task.assigneeId)),
    candidateRole: (task, _, ctx) => ctx.loadOptional(rolesByIds, task.candidateRoleId),
    service: (task, _, ctx) => ctx.loadOptional(services.servicesByIds, task.serviceId),
    status: (task, _, ctx) => (task.statusId === null ? null : statuses.statusById(ctx, task.statusId)),
    isOpen,
    myActions: (task, _, ctx) => ctx.load(actionsOnTasks, task.id),
    outputSchema: (task, _, ctx, info) => storedJson(task.outputSchema, ctx, info),
    outcomes: (task, _, ctx, info) => outcomesIn(storedJson(task.outputSchema, ctx, info)),
    output: (task, _, ctx, info) => storedJson(task.output, ctx, info),
    workflowNodes: async ({ workflowInstanceId, workflowNodeKey: nodeKey }, _, ctx) => {
      const node =
        workflowInstanceId !== null && nodeKey !== null && (await ctx.load(nodesAt, { workflowInstanceId, nodeKey }));
      return node ? [node] : [];
    },
  },
  TaskStatus: {
    tasks: (status, page, ctx) => ctx.load(tasksOf, status.id, "statusId", page),
  },
  Note: {
    user: (note, _, ctx) => userById(ctx, note.userId),
    service: (note, _, ctx) => ctx.loadOptional(services.servicesByIds, note.serviceId),
  },
  Message: {
    sender: (message, _, ctx) => userById(ctx, message.senderId),
  },
};
