import { type Row, sql } from "../../db/client.ts";
import { requirePermission } from "../kernel/caller.ts";
import { change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { type Event, toEvent } from "../kernel/event.ts";
import { shownTo } from "../kernel/event-policy.ts";
import { shownEvents } from "../kernel/event-queries.ts";
import type { InboxKind } from "../kernel/log.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import { parseWideId } from "../values/ids.ts";
import { forbidden, found } from "../values/refusal.ts";
import { wakeItems } from "../workflow/items/hand-over.ts";
import { ACTIVE } from "../workflow/items/store.ts";

export async function listHeld(ctx: Context, page: PageInput): Promise<Event[]> {
  const caller = requirePermission(ctx, "agent:manage");
  const held = sql`id = ANY(ARRAY(SELECT "eventId" FROM held_events))`;
  return shownEvents(caller, await readPage<Row.Event>(ctx, "events", held, page));
}

/** Delivers a held event to its agents, with its hops back at 0. */
export function releaseEvent(ctx: Context, id: string): Promise<Event> {
  const caller = requirePermission(ctx, "agent:manage");
  if (caller.kind === "AGENT") throw forbidden("an agent cannot release an event");
  const eventId = parseWideId(id, "event");
  return change(ctx, async (tx) => {
    const [row] = await tx.db.$queryRaw<
      Row.HeldEvent[]
    >`DELETE FROM held_events WHERE "eventId" = ${eventId} AND ${visibleTo(caller, "held_events")} RETURNING *`;
    const held = found(row, "held event");
    const { workflowInstanceId } = await tx.db.event.findUniqueOrThrow({ where: { id: eventId } });
    // Its steps keep the instance's hops, so each of them would be held in turn.
    if (workflowInstanceId !== null) {
      await tx.db.workflowInstance.updateMany({
        where: { id: workflowInstanceId, hops: { gte: tx.core.settings.maxHops } },
        data: { hops: 0 },
      });
      const nodeIds = sql`SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ${workflowInstanceId}`;
      wakeItems(tx, sql`"nodeId" IN (${nodeIds}) AND ${ACTIVE} AND "waitingFor" IS NOT NULL`);
    }
    const data = { hops: 0, inboxed: { push: held.agentIds }, audience: { push: held.audience } };
    const event = toEvent(await tx.db.event.update({ where: { id: eventId }, data }));

    // The release has an event of its own, which takes the held one to the agents on every server.
    const release = { id: held.id, eventId, table: event.table, operation: event.operation };
    tx.log("held_events", "DELETE", release, {
      audience: held.audience,
      place: { serviceId: event.serviceId, guestId: null },
    });
    tx.redeliver(held.agentIds.map((userId, index) => ({ userId, kind: held.kinds[index] as InboxKind, eventId })));
    return shownTo(caller, event);
  });
}
