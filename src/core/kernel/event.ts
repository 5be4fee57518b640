import { type Row, type Sql, sql } from "../../db/client.ts";
import type { EventRecord, TableName } from "./tables.ts";

export type Operation = "CREATE" | "UPDATE" | "DELETE";

/** One committed change. The columns are described in prisma/schema.prisma. */
export interface Event extends Omit<Row.Event, "id" | "table" | "operation" | "record" | "causeId"> {
  id: number;
  table: TableName;
  operation: Operation;
  record: EventRecord;
  causeId: number | null;
  /** About how many bytes it takes to send. */
  size: number;
}

export function toEvent(row: Row.Event): Event {
  return {
    ...row,
    id: Number(row.id),
    table: row.table as TableName,
    operation: row.operation as Operation,
    record: { id: String(row.recordId), ...JSON.parse(row.record) },
    causeId: row.causeId === null ? null : Number(row.causeId),
    size: row.record.length,
  };
}

/** The id of the held event that this one releases, if it does. */
export const releasedBy = (event: Event): number | null =>
  event.table === "held_events" ? Number(event.record.eventId) : null;

/** The task that an event is about: its record, or the one that was commented on. */
export function taskIdOf({ table, recordId, record }: Event): number | null {
  if (table === "comments" && record.taskId) return Number(record.taskId);
  return table === "tasks" ? recordId : null;
}

/** The condition for the events of one record. Adding '' to the table's name keeps the planner to the index on the record. */
export const eventsOf = (table: TableName, recordId: Sql): Sql =>
  sql`events."recordId" = ${recordId} AND events."table" || '' = ${table}`;
