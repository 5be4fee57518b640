import { Gauge } from "prom-client";
import { type Queries, type Row, raw, type Sql, sql } from "../../db/client.ts";
import { ResultTooLarge } from "../../db/failures.ts";
import { type Caller, isBound, requireCaller } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { type Event, toEvent } from "../kernel/event.ts";
import { permittedTo, shownTo } from "../kernel/event-policy.ts";
import { type PageInput, parseFirst } from "../kernel/paging.ts";
import { inSightOf } from "../kernel/policy.ts";
import { DAY, HOUR, type Retention } from "../kernel/retention.ts";
import { parseWideId } from "../values/ids.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { overLimit } from "../values/refusal.ts";
import { storable } from "../values/text.ts";
import { busOf } from "./bus.ts";
import { listenUntilEnd, type Stream } from "./connection.ts";
import { longPoll } from "./long-poll.ts";

export interface InboxItem {
  id: number;
  kind: string;
  position: number;
  event: Event;
}

const STREAM_BATCH = 25;

/** The caller's unacknowledged items as `item`, each with its `event`, where they may read that now. */
export function waitingItems(caller: Caller): Sql {
  const isAlert = isBound(caller) ? sql`false` : sql`item.kind = 'eventHeld'`;
  // OFFSET keeps the planner from starting at the log, which is vast beside one inbox.
  return sql`inbox_items item, LATERAL (SELECT * FROM events WHERE id = item."eventId" OFFSET 0) AS event
    WHERE item."userId" = ${caller.id} AND item."acknowledgedAt" IS NULL AND (${permittedTo(caller)} OR ${isAlert})
      AND ${inSightOf(caller, "events")}`;
}

export const ofKinds = (kinds: Maybe<string[]>): Sql =>
  kinds ? sql`item.kind = ANY(${kinds.map(storable)}::text[])` : sql`true`;

async function readItems(
  db: Queries,
  caller: Caller,
  limit: number,
  condition: Sql,
  direction: "ASC" | "DESC" = "ASC",
): Promise<InboxItem[]> {
  const rows = await db.$queryRaw<(Row.Event & { itemId: bigint; kind: string; position: bigint })[]>`
    SELECT item.id AS "itemId", item.kind, item.position, event.* FROM ${waitingItems(caller)} AND ${condition}
    ORDER BY item.position ${raw(direction)}, item.id ${raw(direction)} LIMIT ${limit}`;
  return rows.map(({ itemId, kind, position, ...event }) => ({
    id: Number(itemId),
    kind,
    position: Number(position),
    event: shownTo(caller, toEvent(event)),
  }));
}

/** For a reader who will come back for the rest: where the items are too large to read together, only the first. */
export async function readSomeItems(
  db: Queries,
  caller: Caller,
  limit: number,
  condition: Sql,
): Promise<{ items: InboxItem[]; more: boolean }> {
  try {
    const items = await readItems(db, caller, limit, condition);
    return { items, more: items.length === limit };
  } catch (error) {
    if (!(error instanceof ResultTooLarge)) throw error;
    return { items: await readItems(db, caller, 1, condition), more: true };
  }
}

export async function readInbox(
  ctx: Context,
  first: Maybe<number>,
  waitSeconds: Maybe<number>,
  kinds?: Maybe<string[]>,
  order?: PageInput["order"],
): Promise<InboxItem[]> {
  requireCaller(ctx);
  const limit = parseFirst(first) ?? LIMITS.unpagedRows + 1;
  const items = await longPoll(ctx, limit === 0 ? 0 : waitSeconds, async (caller) => {
    const waiting = await readItems(
      ctx.core.db,
      caller,
      limit,
      ofKinds(kinds),
      order === "NEWEST_FIRST" ? "DESC" : "ASC",
    );
    return waiting.length > 0 ? waiting : null;
  });
  if (items && items.length > LIMITS.unpagedRows) {
    throw overLimit(
      `the inbox is over the limit of ${count(LIMITS.unpagedRows)} items; page it with first, and acknowledge each page`,
    );
  }
  return items ?? [];
}

/** Only the caller's own count, and only once. A bound key cannot take away what another key of its user is to see. */
export function ackInbox(ctx: Context, ids: string[]): Promise<number> {
  const caller = requireCaller(ctx);
  const reached = isBound(caller)
    ? sql`EXISTS (SELECT FROM events WHERE id = "eventId" AND ${inSightOf(caller, "events")})`
    : sql`true`;
  return ctx.core.db.$executeRaw`
    UPDATE inbox_items SET "acknowledgedAt" = ${ctx.core.now()}
    WHERE "userId" = ${caller.id} AND id = ANY(${ids.map((id) => parseWideId(id, "inbox item"))}::bigint[]) AND "acknowledgedAt" IS NULL
      AND ${reached}`;
}

/**
 * The backlog, and then new items. Both are read from the table, in the order of the log and no further than the feed
 * has come. Nothing can commit behind that point, so there is no gap between the two and no item comes twice.
 */
export function subscribeInbox(ctx: Context, stream: Stream<InboxItem>): void {
  const { id: userId } = requireCaller(ctx);
  const { db, feed } = ctx.core;
  let sent = { position: 0, id: 0 };
  let doneUpTo = -1;

  const sendUpTo =
    (wanted: number) =>
    async (current: Context): Promise<void> => {
      if (wanted <= doneUpTo) return;
      const upTo = feed.cursor;
      const next = sql`(item.position, item.id) > (${sent.position}, ${sent.id}) AND item.position <= ${upTo}`;
      const { items, more } = await readSomeItems(db, requireCaller(current), STREAM_BATCH, next);
      for (const item of items) {
        await stream.send(current, item);
        sent = { position: item.position, id: item.id };
      }
      // The rest goes to the back of the connection's queue, so that a long backlog holds up no other subscription.
      if (more) stream.enqueue(0, sendUpTo(upTo));
      else doneUpTo = upTo;
    };
  listenUntilEnd(stream, () =>
    busOf(ctx.core).listen(userId, "inbox", (event) => stream.enqueue(event.size, sendUpTo(event.id))),
  );
  stream.enqueue(0, sendUpTo(0));
}

export const INBOX_RETENTION: Retention[] = [
  { table: "inbox_items", expired: (ago) => sql`"acknowledgedAt" < ${ago(HOUR)}` },
  // Nothing indexes a waiting item's age, so this looks only into inboxes whose oldest item is too old.
  {
    table: "inbox_items",
    expired: (ago) => sql`"acknowledgedAt" IS NULL AND "createdAt" < ${ago(90 * DAY)} AND "userId" = ANY(ARRAY(
      SELECT id FROM users WHERE ${ago(90 * DAY)} > (
        SELECT "createdAt" FROM inbox_items WHERE "userId" = users.id AND "acknowledgedAt" IS NULL ORDER BY position LIMIT 1)))`,
  },
];

export function measureInboxDepth({ db, metrics }: Core): void {
  new Gauge({
    registers: [metrics.registry],
    name: "arp_inbox_depth",
    help: "Unacknowledged inbox items of all users. The same on every server.",
    async collect() {
      this.set(await db.inboxItem.count({ where: { acknowledgedAt: null } }));
    },
  });
}
