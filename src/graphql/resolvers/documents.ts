import { userById } from "../../core/access/users.ts";
import { deleteDocument, updateDocument } from "../../core/documents/edit.ts";
import { downloadUrl, pageImageUrl, thumbnailUrl } from "../../core/documents/links.ts";
import * as queries from "../../core/documents/queries.ts";
import { documentsOfRuns, runsOf, startOnDocuments } from "../../core/documents/runs.ts";
import { createUpload } from "../../core/documents/uploads/begin.ts";
import { finishUpload } from "../../core/documents/uploads/finish.ts";
import { servicesByIds } from "../../core/work/services.ts";
import { tasksByIds } from "../../core/work/task-queries.ts";
import type { Resolvers } from "../generated/types.ts";

export const documents: Resolvers = {
  Query: {
    documents: (_, { filter, ...page }, ctx) => queries.listDocuments(ctx, filter, page),
    document: (_, { id }, ctx) => queries.getDocument(ctx, id),
  },
  Mutation: {
    createUpload: (_, { input }, ctx) => createUpload(ctx, input),
    finishUpload: (_, { id }, ctx) => finishUpload(ctx, id),
    updateDocument: (_, { id, input }, ctx) => updateDocument(ctx, id, input),
    deleteDocument: (_, { id }, ctx) => deleteDocument(ctx, id),
    startWorkflow: (_, { templateId, input }, ctx) => startOnDocuments(ctx, templateId, input),
  },
  // A mutation's answer hides the columns from someone who may not read, so what is made from the bytes reads one first.
  Document: {
    service: (document, _, ctx) => ctx.loadOptional(servicesByIds, document.serviceId),
    task: (document, _, ctx) => ctx.loadOptional(tasksByIds, document.taskId),
    createdBy: (document, _, ctx) => userById(ctx, document.createdById),
    parent: (document, _, ctx) => ctx.loadOptional(queries.documentsByIds, document.parentId),
    url: (document, _, ctx) => downloadUrl(ctx, document),
    thumbnailUrl: (document, _, ctx) => thumbnailUrl(ctx, document),
    text: ({ id, pageCount }, _, ctx) => (pageCount === 0 ? null : ctx.load(queries.textsOf, id)),
    pages: async (document, range, ctx) =>
      document.pageCount === 0
        ? []
        : (await ctx.load(queries.pagesOf, document.id, range)).map((page) => ({ ...page, document })),
    workflowInstances: (document, _, ctx) => ctx.load(runsOf, document.id),
  },
  DocumentPage: {
    imageUrl: ({ document, number }, _, ctx) => pageImageUrl(ctx, document, number),
  },
  Task: {
    documents: (task, _, ctx) => ctx.load(queries.documentsOfTasks, task),
  },
  WorkflowInstance: {
    documents: (instance, _, ctx) => ctx.load(documentsOfRuns, instance.id),
  },
};
