import { userById } from "../../core/access/users.ts";
import { ackInbox, readInbox } from "../../core/delivery/inbox.ts";
import { createSaved, deleteSaved, listSaved, tablesOf, updateSaved } from "../../core/delivery/subscriptions/saved.ts";
import { listDeliveries, resendDelivery } from "../../core/delivery/webhooks/deliveries.ts";
import { requireCaller } from "../../core/kernel/caller.ts";
import { describeLog, eventsByIds, listEvents } from "../../core/kernel/event-queries.ts";
import type { Resolvers } from "../generated/types.ts";

/** It only groups mutations, and holds nothing. */
export type SystemMutation = object;

export const events: Resolvers = {
  Query: {
    inbox: (_, { first, waitSeconds, only, order }, ctx) => readInbox(ctx, first, waitSeconds, only, order),
    events: (_, { filter, ...page }, ctx) => listEvents(ctx, filter, page),
    eventLog: (_, _args, ctx) => describeLog(ctx),
    savedSubscriptions: (_, page, ctx) => listSaved(ctx, page),
    webhookDeliveries: (_, { subscriptionId, ...page }, ctx) => listDeliveries(ctx, subscriptionId, page),
  },
  Mutation: {
    ackInbox: (_, { ids }, ctx) => ackInbox(ctx, ids),
    system: (_, _args, ctx) => requireCaller(ctx),
  },
  SystemMutation: {
    createSubscription: (_, { input }, ctx) => createSaved(ctx, input),
    updateSubscription: (_, { input }, ctx) => updateSaved(ctx, input),
    deleteSubscription: (_, { id }, ctx) => deleteSaved(ctx, id),
    resendWebhookDelivery: (_, { id }, ctx) => resendDelivery(ctx, id),
  },
  Event: {
    record: (event, _, ctx, info) => {
      ctx.budget.chargeText(event.size, info);
      return event.record;
    },
    actor: (event, _, ctx) => (event.actorId === null ? null : userById(ctx, event.actorId)),
    cause: (event, _, ctx) => ctx.loadOptional(eventsByIds, event.causeId),
  },
  SavedSubscription: {
    id: (saved) => saved.key,
    tables: tablesOf,
    webhookSecret: (saved) => saved.shownSecret ?? null,
  },
  WebhookDelivery: {
    event: (delivery, _, ctx) => ctx.load(eventsByIds, Number(delivery.eventId)),
  },
};
