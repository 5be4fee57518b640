import { empty, join, raw, type Sql, sql } from "../../db/client.ts";
import type { Viewer } from "./caller.ts";
import type { Change } from "./change.ts";
import type { Event } from "./event.ts";
import { eventsOf } from "./event.ts";
import {
  inSightOf,
  liesInSight,
  mayReadTable,
  organizationsOf,
  placeColumns,
  seesEveryones,
  withheldFrom,
} from "./policy.ts";
import { forAll, seesService } from "./sight.ts";
import { TABLES, type TableName } from "./tables.ts";

/** An event is seen with its record: under the policy of that table, and where the record lies now. */

/** How much of a table's events a viewer may read, wherever they lie. */
function reachOf(viewer: Viewer, table: TableName): "none" | "own" | "all" {
  if (!mayReadTable(viewer, table)) return "none";
  return seesEveryones(viewer, table) ? "all" : "own";
}

export function mayRead(viewer: Viewer, event: Event): boolean {
  if (viewer.jointly) return viewer.jointly.every((each) => mayRead(each, event));
  const { table, readers, recordId } = event;
  const reach = reachOf(viewer, table);
  const isOwn = table === "organizations" ? organizationsOf(viewer).includes(recordId) : readers.includes(viewer.id);
  return (reach === "all" || (reach === "own" && isOwn)) && liesInSight(viewer, table, event);
}

/** `mayRead` as a condition on the events table. */
export const readableBy = (viewer: Viewer): Sql => sql`${permittedTo(viewer)} AND ${inSightOf(viewer, "events")}`;

/**
 * The part of that which does not ask where an event lies, for all events or those of `only` one table. It has no
 * branch that cannot hold, since the planner would count on rows from that and walk the log to find them.
 */
export function permittedTo(viewer: Viewer, only?: TableName): Sql {
  if (viewer.jointly) return forAll(viewer.jointly, (each) => permittedTo(each, only));
  const among = only ? [only] : (Object.keys(TABLES) as TableName[]);
  const branch = (wanted: "all" | "own", condition: Sql): Sql[] => {
    const names = among.filter((name) => reachOf(viewer, name) === wanted);
    if (names.length === 0) return [];
    return [only ? sql`"table" = ${only} ${condition}` : sql`"table" = ANY(${names}::text[]) ${condition}`];
  };
  // Written as the partial index on readers has it.
  const own = sql`AND readers <> '{}' AND readers @> ARRAY[${viewer.id}::int]`;
  const branches = [sql`false`, ...branch("all", empty), ...branch("own", own)];
  const organizationIds = organizationsOf(viewer);
  if (among.includes("organizations") && organizationIds.length > 0)
    branches.push(sql`"table" = 'organizations' AND "recordId" = ANY(${organizationIds}::int[])`);
  return join(branches, " OR ", "(", ")");
}

/**
 * An event as it may be shown. Those who manage agents are told of a held event that they may not read, and get only its
 * id. A record that has moved does not name a hidden service that it came from.
 */
export function shownTo(viewer: Viewer, event: Event): Event {
  if (!mayRead(viewer, event)) return { ...event, record: { id: String(event.recordId) } };
  let record = withheldFrom(viewer, event.table, event.record, event.serviceId);
  if (record.serviceId && !seesService(viewer, Number(record.serviceId))) record = { ...record, serviceId: null };
  return record === event.record ? event : { ...event, record };
}

/** Which of a record's past events its guest gets, where that is not all. */
const ADDRESSED_TO_GUEST: Partial<Record<TableName, Sql>> = {
  tasks: sql`record."guestId" = ANY(audience)`,
  comments: sql`record."guestId" = ANY(inboxed || events."actorId" || events."guestId")`,
};

/**
 * Has past events follow their records, which the change has locked and already stored. A task's assignee is the guest
 * of only those that were addressed to them. The events of the runs that agents made for them follow too.
 */
export function followRecords(tx: Change, table: TableName, which: Sql): void {
  const isGuest = ADDRESSED_TO_GUEST[table] ?? sql`true`;
  tx.db.$executeWithNext(sql`
    WITH moved AS (
      UPDATE events SET "serviceId" = record."serviceId",
        "guestId" = CASE WHEN record."serviceId" IS NOT NULL AND ${isGuest} THEN record."guestId" END
      FROM (SELECT id, ${placeColumns(table)} FROM ${raw(table)} WHERE ${which}) AS record
      WHERE ${eventsOf(table, sql`record.id`)} RETURNING events.id, events."serviceId", events."guestId"
    )
    UPDATE events SET "serviceId" = coalesce(moved."serviceId", run."boundServiceId"), "guestId" = moved."guestId"
    FROM moved JOIN agent_runs run ON run."causeId" = moved.id WHERE ${eventsOf("agent_runs", sql`run.id`)}`);
}
