import { join, type Queries, type Row, sql } from "../../db/client.ts";
import { parseOptionalId, parseWideId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { inOrderOf } from "./batch-reads.ts";
import { requireCaller, requirePermission, type Viewer } from "./caller.ts";
import type { Context } from "./context.ts";
import { type Event, releasedBy, toEvent } from "./event.ts";
import { permittedTo, readableBy, shownTo } from "./event-policy.ts";
import { settledEventId } from "./log.ts";
import { type PageInput, readPage, readPages, readWidePage } from "./paging.ts";
import { requireNoneRemoved } from "./removed-events.ts";
import { parseTableName } from "./tables.ts";

export interface EventFilter {
  table?: Maybe<string>;
  recordId?: Maybe<string>;
  actorId?: Maybe<string>;
}

/**
 * It ends where the log is settled, so a reader who pages with `after` skips nothing that commits later. One who would
 * skip what has been removed is refused, unless they have said that they will.
 */
export async function listEvents(
  ctx: Context,
  filter: Maybe<EventFilter>,
  { skipRemoved, ...page }: PageInput & { skipRemoved?: Maybe<boolean> },
): Promise<Event[]> {
  const caller = requireCaller(ctx);
  const table = filter?.table ? parseTableName(filter.table) : undefined;
  const conditions = [permittedTo(caller, table)];
  const recordId = parseOptionalId(filter?.recordId, "record");
  const actorId = parseOptionalId(filter?.actorId, "actor");
  if (typeof recordId === "number") conditions.push(sql`"recordId" = ${recordId}`);
  if (typeof actorId === "number") conditions.push(sql`"actorId" = ${actorId}`);
  const read = conditions.length > 1 ? readPage : readWidePage;
  conditions.push(sql`id <= ${await settledEventId(ctx.core.db)}`);
  const rows = await read<Row.Event>(ctx, "events", join(conditions, " AND "), page);
  if (page.after && page.order !== "NEWEST_FIRST" && !skipRemoved)
    await requireNoneRemoved(ctx.core.db, parseWideId(page.after, "after"), table);
  return shownEvents(caller, rows);
}

export async function describeLog(ctx: Context): Promise<{ cursor: string; retentionSeconds: number | null }> {
  requireCaller(ctx);
  const { db, settings } = ctx.core;
  return { cursor: String(await settledEventId(db)), retentionSeconds: settings.retentionSeconds };
}

/** For each workflow instance, a page of the events that stand in its history. */
export async function historiesOf(ctx: Context, ids: readonly number[], page: PageInput): Promise<Event[][]> {
  const caller = requirePermission(ctx, "workflow:view");
  const where = sql`${permittedTo(caller)} AND id <= ${await settledEventId(ctx.core.db)}`;
  const pages = await readPages<Row.Event>(ctx, "events", "workflowInstanceId", ids, page, where);
  return pages.map((rows) => shownEvents(caller, rows));
}

/** For each task, a page of its own events. They commit in order, under its lock, so none can be skipped. */
export async function taskHistoriesOf(ctx: Context, ids: readonly number[], page: PageInput): Promise<Event[][]> {
  const caller = requirePermission(ctx, "task:read");
  const pages = await readPages<Row.Event>(ctx, "events", "recordId", ids, page, sql`"table" || '' = 'tasks'`);
  return pages.map((rows) => shownEvents(caller, rows));
}

/** Null for an event that the caller may not read. */
export async function eventsByIds(ctx: Context, ids: readonly number[]): Promise<(Event | null)[]> {
  const caller = requireCaller(ctx);
  const rows = await ctx.core.db.$queryRaw<Row.Event[]>`
    SELECT * FROM events WHERE id = ANY(${ids}::bigint[]) AND ${readableBy(caller)}`;
  return inOrderOf(ids, shownEvents(caller, rows));
}

export const shownEvents = (viewer: Viewer, rows: Row.Event[]): Event[] =>
  rows.map((row) => shownTo(viewer, toEvent(row)));

/** For the server's own use. Whoever passes it on asks `mayRead` first. */
export async function loadEvent(db: Queries, id: number | bigint): Promise<Event | null> {
  const row = await db.event.findUnique({ where: { id } });
  return row && toEvent(row);
}

/** What an event brings to its audience: itself, or the held event that it releases. */
export async function carriedBy(db: Queries, event: Event): Promise<Event> {
  const released = releasedBy(event);
  return released === null ? event : ((await loadEvent(db, released)) ?? event);
}
