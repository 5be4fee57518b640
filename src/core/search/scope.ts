import { join, raw, type Sql, sql } from "../../db/client.ts";
import { holds, type Viewer } from "../kernel/caller.ts";
import { eventsOf } from "../kernel/event.ts";
import { policyOf } from "../kernel/policies.ts";
import { openTo, seesEveryService, withinBounds } from "../kernel/sight.ts";
import { parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { NO_SERVICE } from "./index/store.ts";
import type { Kind } from "./kinds.ts";

/**
 * The part of the index that one search runs on. These conditions go by where records lay when they were indexed, and
 * keep hidden ones out of the ranking. What is shown is decided by the records' own policies, in hits.ts.
 */
export interface Scope {
  viewer: Viewer;
  kinds: Kind[];
  serviceId: number | null;
}

/** Without the kinds that the viewer may not read. */
export function scopeOf(viewer: Viewer, kinds: readonly Kind[], serviceId: Maybe<string>): Scope {
  const mayRead = ({ table }: Kind): boolean => {
    const { read } = policyOf(table);
    return read === null || holds(viewer, read);
  };
  return { viewer, kinds: kinds.filter(mayRead), serviceId: parseOptionalId(serviceId, "service") ?? null };
}

/** That a service, given as SQL that may be null, is one of the scope's. */
export function isInScope({ viewer, serviceId }: Scope, service: Sql): Sql {
  const isSeen = sql`${withinBounds(viewer, service)} AND ${openTo(viewer, service)}`;
  return serviceId === null ? sql`(${isSeen})` : sql`(${service} = ${serviceId} AND ${isSeen})`;
}

/** For a row of any table of the index. */
export const inServices = (scope: Scope): Sql => isInScope(scope, sql`nullif("serviceId", ${raw(String(NO_SERVICE))})`);

/** A guest is not told which service their task lies in, so a search within one leaves it out. */
export const hasGuests = ({ viewer, serviceId }: Scope): boolean => serviceId === null && !seesEveryService(viewer);

/** For a row of passages or postings. It adds what the viewer sees as a guest. */
export function inSight(scope: Scope): Sql {
  const { viewer, kinds } = scope;
  // A guest may not read what a record said before it came to them, so the index must have its last change.
  const asGuest = (hasGuests(scope) ? kinds : []).flatMap(({ code, table, guests }) =>
    guests
      ? sql`kind = ${code} AND "recordId" IN (
          SELECT id FROM ${raw(table)}
          WHERE ${guests(viewer)} AND ${isInScope(scope, sql`"serviceId"`)} IS NOT TRUE AND (
            SELECT coalesce(max(events.id), 0) FROM events WHERE ${eventsOf(table, raw(`${table}.id`))}
          ) <= (SELECT "eventId" FROM search_cursors WHERE search_cursors.kind = ${code}))`
      : [],
  );
  return join([inServices(scope), ...asGuest], " OR ", "(", ")");
}
