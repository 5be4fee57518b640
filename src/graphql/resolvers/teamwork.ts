import { userById } from "../../core/access/users.ts";
import { runsByIds } from "../../core/agents/run-queries.ts";
import { runsOnTasks } from "../../core/agents/task-runs.ts";
import { requireCaller } from "../../core/kernel/caller.ts";
import { taskIdOf } from "../../core/kernel/event.ts";
import { taskHistoriesOf } from "../../core/kernel/event-queries.ts";
import { mayReadTable } from "../../core/kernel/policy.ts";
import { seesEveryService } from "../../core/kernel/sight.ts";
import { found } from "../../core/values/refusal.ts";
import { listMentionable } from "../../core/work/comment-readers.ts";
import * as comments from "../../core/work/comments.ts";
import { parentsOf, subtasksOf } from "../../core/work/subtasks.ts";
import { countTasks } from "../../core/work/task-columns.ts";
import { listLabels } from "../../core/work/task-labels.ts";
import { deleteTasks, updateTasks } from "../../core/work/task-many.ts";
import { tasksByIds } from "../../core/work/task-queries.ts";
import { waitsOfTasks } from "../../core/workflow/waits.ts";
import type { Resolvers } from "../generated/types.ts";
import type { RequestContext } from "../request.ts";

/** Null, and no refusal, for a caller who may not read tasks: they asked about something else. */
const taskIfReadable = (ctx: RequestContext, id: number | null) =>
  mayReadTable(requireCaller(ctx), "tasks") ? ctx.loadOptional(tasksByIds, id) : null;

/** Comments, labels, subtasks, and what a board and a task's page need. */
export const teamwork: Resolvers = {
  Query: {
    comment: (_, { id }, ctx) => comments.getComment(ctx, id),
    mentionableUsers: (_, input, ctx) => listMentionable(ctx, input),
    taskLabels: (_, { text, first }, ctx) => listLabels(ctx, text, first),
    taskCounts: (_, { filter, upTo }, ctx) => countTasks(ctx, filter, upTo),
  },
  Mutation: {
    createComment: (_, { input }, ctx) => comments.createComment(ctx, input),
    updateComment: (_, { id, content }, ctx) => comments.updateComment(ctx, id, content),
    deleteComment: (_, { id }, ctx) => comments.deleteComment(ctx, id),
    updateTasks: (_, { ids, input }, ctx) => updateTasks(ctx, ids, input),
    deleteTasks: (_, { ids }, ctx) => deleteTasks(ctx, ids),
  },
  Task: {
    // An event from before there were labels has none.
    labels: (task) => task.labels ?? [],
    closedBy: (task, _, ctx) => (task.closedById === null ? null : userById(ctx, task.closedById)),
    parent: (task, _, ctx) =>
      task.parentId === null && seesEveryService(requireCaller(ctx)) ? null : ctx.load(parentsOf, task.id),
    subtasks: (task, page, ctx) => ctx.load(subtasksOf, task.id, page),
    comments: (task, page, ctx) => ctx.load(comments.commentsOf, task.id, page),
    commentCount: (task, _, ctx) => ctx.load(comments.commentCountsOf, task.id),
    history: (task, page, ctx) => ctx.load(taskHistoriesOf, task.id, page),
    waitingOn: (task, _, ctx) => ctx.load(waitsOfTasks, task.id),
    agentRuns: (task, { first }, ctx) => ctx.load(runsOnTasks, task.id, first),
  },
  Comment: {
    task: async (comment, _, ctx) => found(await ctx.load(tasksByIds, comment.taskId), "task"),
    author: (comment, _, ctx) => userById(ctx, comment.authorId),
    mentions: (comment, _, ctx) => Promise.all(comment.mentionedIds.map((id) => userById(ctx, id))),
  },
  TaskResult: {
    task: (result, _, ctx) => taskIfReadable(ctx, result.id),
  },
  TaskRun: {
    agent: (run, _, ctx) => userById(ctx, run.agentId),
    run: (run, _, ctx) => ctx.load(runsByIds, run.id),
  },
  InboxItem: {
    task: ({ event }, _, ctx) => taskIfReadable(ctx, taskIdOf(event)),
  },
};
