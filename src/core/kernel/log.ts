import { setTimeout as sleep } from "node:timers/promises";
import { empty, type Queries, type Row, type Sql, sql } from "../../db/client.ts";
import { DatabaseUnavailable } from "../../db/failures.ts";
import { type Event, toEvent } from "./event.ts";

/** The events table: how it is written, and how far it is safe to read. */

export type LiveKind = "taskCreated" | "taskUpdated" | "taskDeleted" | "messageAdded";
/** A runner that does not know one of these would take it for work on its task, or drop it, so it has to ask for them. */
export const OPT_IN_KINDS = ["taskOverdue", "runFailed", "taskClosed", "commentAdded"] as const;
export type InboxKind = LiveKind | "taskOffered" | "taskUnassigned" | "eventHeld" | (typeof OPT_IN_KINDS)[number];

export interface Notice {
  userId: number;
  kind: InboxKind;
}

export interface Redelivery extends Notice {
  eventId: number;
}

/** An event that has no id yet. */
export interface Draft extends Omit<Event, "id" | "inboxed" | "size"> {
  notices: Notice[];
  /** Inbox items that show an earlier event, and arrive with this one. */
  redeliveries: Redelivery[];
}

const BATCH_BYTES = 16 * 1024 * 1024;
const READ_ROWS = 200;
const SETTLE_TIMEOUT_MS = 10_000;

/**
 * Writes events and their inbox items, in one statement. The transaction holds the locks on the changed rows by now,
 * so the events of one record get their ids in the order of their commits.
 */
export async function writeEvents(batch: Encoded[], run: <Row>(statement: Sql) => Promise<Row[]>): Promise<Event[]> {
  const written = await run<{ id: bigint }>(sql`
    WITH draft AS (
      SELECT nextval('events_id_seq') AS id, given.*
      FROM json_to_recordset(${JSON.stringify(batch.map(({ row }) => row))}::json) AS given (
        "table" text, operation text, "recordId" int, record text, "actorId" int, "causeId" bigint, hops int,
        "serviceId" int, "guestId" int, "workflowInstanceId" int, readers int[], audience int[], inboxed int[], "createdAt" timestamptz,
        receivers int[], kinds text[], shown bigint[])
    ),
    logged AS (
      INSERT INTO events (id, "table", operation, "recordId", record, "actorId", "causeId", hops, "serviceId", "guestId",
        "workflowInstanceId", readers, audience, inboxed, "createdAt")
      SELECT id, "table", operation, "recordId", record, "actorId", "causeId", hops, "serviceId", "guestId",
        "workflowInstanceId", readers, audience, inboxed, "createdAt" FROM draft
    ),
    delivered AS (
      INSERT INTO inbox_items ("userId", kind, "eventId", position, "createdAt")
      SELECT notice."userId", notice.kind, coalesce(notice.shown, id), id, "createdAt"
      FROM draft, unnest(receivers, kinds, draft.shown) AS notice ("userId", kind, shown)
    )
    SELECT id FROM draft`);
  return batch.map(({ event }, index) => Object.assign(event, { id: Number(written[index]?.id) }));
}

/** An event that waits for its id, and the row that is sent for it. */
interface Encoded {
  event: Event;
  row: object;
}

/** Groups drafts into batches that are small enough for one statement each. */
export function* inBatches(drafts: Draft[]): Generator<Encoded[]> {
  let batch: Encoded[] = [];
  let bytes = 0;
  for (const draft of drafts) {
    const encoded = encode(draft);
    batch.push(encoded);
    bytes += encoded.event.size;
    if (bytes > BATCH_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
  }
  if (batch.length > 0) yield batch;
}

/** The fields are spelled out because spreading a draft into two objects took a twentieth of a workflow step. */
function encode(draft: Draft): Encoded {
  const { table, operation, recordId, actorId, causeId, hops, workflowInstanceId, readers, audience, createdAt } =
    draft;
  const { serviceId, guestId } = draft;
  const text = JSON.stringify(draft.record);
  // Side by side: whose each inbox item is, its kind, and the event that it shows where that is another.
  const items = [...draft.redeliveries, ...draft.notices];
  const receivers = items.map((item) => item.userId);
  const kinds = items.map((item) => item.kind);
  const shown = draft.redeliveries.map((item) => item.eventId);
  const inboxed = [...new Set(receivers)];
  const record = Object.assign({ id: String(recordId) }, draft.record);
  return {
    event: {
      id: 0,
      table,
      operation,
      recordId,
      record,
      actorId,
      causeId,
      hops,
      serviceId,
      guestId,
      workflowInstanceId,
      readers,
      audience,
      inboxed,
      createdAt,
      size: text.length,
    },
    row: {
      table,
      operation,
      recordId,
      record: text,
      actorId,
      causeId,
      hops,
      serviceId,
      guestId,
      workflowInstanceId,
      readers,
      audience,
      inboxed,
      createdAt,
      receivers,
      kinds,
      shown,
    },
  };
}

/**
 * An id up to which the log will never change, and which covers all that had committed before the call.
 *
 * Ids commit out of order, so a lower one than the newest may still be on its way. Its writer took the table's write
 * lock before it drew the id, and keeps that until it ends. So this waits for those who hold the lock now, and costs
 * writers nothing.
 */
export async function settledEventId(db: Queries, timeoutMs = SETTLE_TIMEOUT_MS): Promise<number> {
  const look = async (): Promise<{ newest: bigint; writers: string[] }> => {
    const [row] = await db.$queryRaw<{ newest: bigint; writers: string[] }[]>`
      SELECT greatest((SELECT max(id) FROM events), (SELECT max("upTo") FROM removed_events), 0) AS newest, ARRAY(
        SELECT virtualtransaction FROM pg_locks
        WHERE relation = 'events'::regclass AND mode = ${"RowExclusiveLock"} AND granted
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
      ) AS writers`;
    return row ?? { newest: 0n, writers: [] };
  };
  const { newest, writers } = await look();
  const deadline = Date.now() + timeoutMs;
  for (let waiting = writers, pause = 0; waiting.length > 0; pause = Math.min(2 * pause + 1, 50)) {
    if (Date.now() > deadline) throw new DatabaseUnavailable("a transaction that writes events has not ended");
    if (pause > 0) await sleep(pause);
    const now = await look();
    waiting = waiting.filter((writer) => now.writers.includes(writer));
  }
  return Number(newest);
}

/**
 * The next events with `after < id <= upTo`, of all tables or only these: as many as are cheap to hold, and at least
 * one if there is one. `upTo` must be settled.
 */
export async function readEvents(db: Queries, after: number, upTo: number, tables?: string[]): Promise<Event[]> {
  const rows = await db.$queryRaw<Row.Event[]>`
    SELECT * FROM (
      SELECT *, (sum(octet_length(record)) OVER (ORDER BY id) - octet_length(record))::float8 AS "bytesBefore" FROM (
        SELECT * FROM events WHERE id > ${after} AND id <= ${upTo} ${tables ? sql`AND "table" = ANY(${tables}::text[])` : empty}
        ORDER BY id LIMIT ${READ_ROWS}) AS next
    ) AS sized WHERE "bytesBefore" < ${BATCH_BYTES} ORDER BY id`;
  return rows.map(toEvent);
}
