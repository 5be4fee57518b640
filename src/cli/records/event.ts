import type { Schema } from "../../client/index.ts";
import { isObject } from "../../core/values/json.ts";
import type { Readable } from "../session.ts";
import { localTime } from "../terminal/table.ts";
import { PERSON, who } from "./people.ts";
import type { Resource } from "./resource.ts";

export type Event = Readable<Schema.Event>;

/** The fields by which a person knows a record, whichever table it is of. */
const TELLING = ["action", "nodeKey", "title", "name", "email", "status", "reason"];

function gistOf({ record }: Event): string {
  if (!isObject(record)) return "";
  const told = TELLING.flatMap((field) => record[field] ?? []);
  return told.length > 0 ? told.join(", ") : String(record.content ?? "");
}

export const event: Resource<Event, Schema.EventSelection> = {
  name: "event",
  select: {
    id: true,
    table: true,
    operation: true,
    recordId: true,
    record: true,
    actor: PERSON,
    hops: true,
    createdAt: true,
  },
  label: () => null,
  columns: {
    ID: (row) => row.id,
    Change: (row) => `${row.operation?.toLowerCase()} ${row.table} ${row.recordId}`,
    Record: gistOf,
    By: (row) => who(row.actor),
    When: (row) => localTime(row.createdAt),
  },
};
