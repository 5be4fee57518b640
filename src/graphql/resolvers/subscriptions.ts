import type { Context } from "../../core/context.ts";
import type { Stream } from "../../core/events/connection.ts";
import type { Event } from "../../core/events/event.ts";
import { subscribeInbox } from "../../core/events/inbox.ts";
import { subscribeLive } from "../../core/events/live.ts";
import type { LiveKind } from "../../core/events/log.ts";
import { watch } from "../../core/events/subscriptions/watch.ts";
import { fromRecord } from "../../core/events/tables.ts";
import type { SubscriptionWatchArgs } from "../generated/types.ts";

interface Subscription {
  open(ctx: Context, args: never, stream: Stream<unknown>): void | Promise<void>;
  /** Makes the field's value from what the core sent. */
  resolve(item: never): unknown;
}

/** The record comes from the event, so it shows the change as it was, even where the row has gone. */
const live = (kind: LiveKind): Subscription => ({
  open: (ctx, _, stream) => subscribeLive(ctx, kind, stream),
  resolve: (event: Event) => fromRecord(event.table, event.record),
});

export const subscriptions: Record<string, Subscription> = {
  taskCreated: live("taskCreated"),
  taskUpdated: live("taskUpdated"),
  taskDeleted: live("taskDeleted"),
  messageAdded: live("messageAdded"),
  inbox: { open: (ctx, _, stream) => subscribeInbox(ctx, stream), resolve: (item) => item },
  watch: {
    open: (ctx, { id, tables }: SubscriptionWatchArgs, stream) => watch(ctx, id, tables, stream),
    resolve: (event) => event,
  },
};
