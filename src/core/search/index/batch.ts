import { type Queries, type Row, raw } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import type { Core } from "../../kernel/context.ts";
import type { TableName } from "../../kernel/tables.ts";
import { KINDS, type Kind } from "../kinds.ts";
import { reindex } from "./store.ts";

const BATCH_RECORDS = 500;
/** A batch ends with the record that takes it past this. */
const BATCH_BYTES = 256 * 1024;
const ALL_IDS = 2 ** 31 - 1;

export interface Progress {
  /** The index has all of the kind's events up to this one. */
  eventId: number;
  /** The records up to this id are still to be read, whether or not they have an event. 0 once all have been. */
  unreadUpTo: number;
}

/**
 * Indexes the next records of one kind: those with new events, or else some that were there before the index. The
 * cursor moves in the same transaction and under its lock, so a crash loses nothing, and servers take turns.
 */
export function indexBatch({ db, feed }: Core, kind: Kind): Promise<Progress> {
  const settled = feed.cursor;
  return db.$transaction(async (db) => {
    const cursor = await lockCursor(db, kind, settled);
    let { unreadUpTo } = cursor;
    const after = Number(cursor.eventId);
    const eventId = after < settled ? await indexEvents(db, kind, after, settled) : after;
    if (await outdatesAll(db, kind, after, eventId)) unreadUpTo = ALL_IDS;
    if (unreadUpTo > 0 && eventId >= settled) unreadUpTo = await indexUnread(db, kind, unreadUpTo);
    await db.$executeRaw`
      UPDATE search_cursors SET "eventId" = ${eventId}, "unreadUpTo" = ${unreadUpTo} WHERE kind = ${kind.code}`;
    return { eventId, unreadUpTo };
  });
}

/** Takes records out of the index that a change has removed with no event. */
export async function unindex({ core, db }: Change, table: TableName, ids: number[]): Promise<void> {
  if (ids.length === 0) return;
  for (const kind of KINDS.filter((each) => each.table === table)) {
    await lockCursor(db, kind, core.feed.cursor);
    await reindex(db, kind, ids);
  }
}

async function lockCursor(db: Queries, kind: Kind, settled: number): Promise<Row.SearchCursor> {
  const [cursor] = await db.$queryRaw<[Row.SearchCursor]>`
    INSERT INTO search_cursors (kind, "eventId", "unreadUpTo") VALUES (${kind.code}, ${settled}, ${ALL_IDS})
    ON CONFLICT (kind) DO UPDATE SET kind = excluded.kind RETURNING *`;
  return cursor;
}

interface Due {
  recordId: number;
  size: number | null;
}

/** Indexes as many as make a batch. Returns the last of them, or null where no more are to come. */
async function indexFirst<T extends Due>(db: Queries, kind: Kind, due: T[]): Promise<T | null> {
  const ids = new Set<number>();
  let bytes = 0;
  let last: T | null = null;
  for (const each of due) {
    if (!ids.has(each.recordId)) {
      if (bytes > BATCH_BYTES) break;
      bytes += Number(each.size);
      ids.add(each.recordId);
    }
    last = each;
  }
  if (ids.size > 0) await reindex(db, kind, [...ids]);
  return due.length < BATCH_RECORDS && last === due.at(-1) ? null : last;
}

async function indexEvents(db: Queries, kind: Kind, after: number, settled: number): Promise<number> {
  // The order names the table, so that only the index on table and id gives it.
  const due = await db.$queryRaw<(Due & { id: bigint })[]>`
    SELECT id, "recordId", (SELECT ${kind.size} FROM ${raw(kind.table)} WHERE id = events."recordId") AS size
    FROM events WHERE "table" = ANY(ARRAY[${kind.table}]) AND id > ${after} AND id <= ${settled}
    ORDER BY "table", id LIMIT ${raw(String(BATCH_RECORDS))}`;
  return Number((await indexFirst(db, kind, due))?.id ?? settled);
}

/** The newest first, since those are searched for most. */
async function indexUnread(db: Queries, kind: Kind, upTo: number): Promise<number> {
  const due = await db.$queryRaw<Due[]>`
    SELECT id AS "recordId", ${kind.size} AS size FROM ${raw(kind.table)} WHERE id <= ${upTo}
    ORDER BY id DESC LIMIT ${raw(String(BATCH_RECORDS))}`;
  const last = await indexFirst(db, kind, due);
  return last ? last.recordId - 1 : 0;
}

async function outdatesAll(db: Queries, { outdatedBy }: Kind, after: number, upTo: number): Promise<boolean> {
  if (!outdatedBy || upTo === after) return false;
  const found = await db.$queryRaw<unknown[]>`
    SELECT FROM events WHERE "table" = ANY(ARRAY[${outdatedBy.table}]) AND id > ${after} AND id <= ${upTo}
      AND ${outdatedBy.when} ORDER BY "table", id LIMIT 1`;
  return found.length > 0;
}
