import type { InboxItem } from "../../core/delivery/inbox.ts";
import { areAssignments, clearInbox, countInbox } from "../../core/delivery/inbox-overview.ts";
import { commentsByIds } from "../../core/work/comments.ts";
import { messagesByIds } from "../../core/work/messages.ts";
import { instancesByIds } from "../../core/workflow/instances.ts";
import type { Resolvers } from "../generated/types.ts";

/** A held event is told of also to those who may not read its table. */
const idIn = (table: string, { kind, event }: InboxItem): number | null =>
  event.table === table && kind !== "eventHeld" ? event.recordId : null;

export const inbox: Resolvers = {
  Query: {
    inboxCounts: (_, _args, ctx) => countInbox(ctx),
  },
  Mutation: {
    clearInbox: (_, selection, ctx) => clearInbox(ctx, selection),
  },
  InboxItem: {
    title: ({ event: { record } }) => (typeof record.title === "string" ? record.title : null),
    isAssignment: (item, _, ctx) => idIn("tasks", item) !== null && ctx.load(areAssignments, item.event.id),
    comment: (item, _, ctx) => ctx.loadOptional(commentsByIds, idIn("comments", item)),
    run: (item, _, ctx) => ctx.loadOptional(instancesByIds, idIn("workflow_instances", item)),
    message: (item, _, ctx) => ctx.loadOptional(messagesByIds, idIn("messages", item)),
  },
};
