import { columns, join, raw, type Sql, sql } from "../../db/client.ts";
import { holds, isBound, requireHolding, type Viewer } from "./caller.ts";
import { isLentTo, type Loan, lentTo, loansColumn } from "./loans.ts";
import { type GuardedTable, POLICIES, policyOf } from "./policies.ts";
import { forAll, isOpenTo, isWithinBounds, openTo, seesEveryService, seesService, withinBounds } from "./sight.ts";

/** To whom a row exists, as its table's policy has it: as a predicate, and as a condition for a query. */

/** Where one row lies. */
export interface Place {
  serviceId: number | null;
  guestId: number | null;
  organizationId?: number | null;
  loans?: Loan[];
}

const SERVER_WIDE = Object.keys(POLICIES).filter((table) => policyOf(table as GuardedTable).place === "server");

/** Whether the viewer has a permission that reading the table takes. */
export function mayReadTable(viewer: Viewer, table: GuardedTable): boolean {
  const { read, alsoReadWith } = policyOf(table);
  return read === null || holds(viewer, read) || (alsoReadWith?.some((code) => holds(viewer, code)) ?? false);
}

export function requireMayReadTable(viewer: Viewer, table: GuardedTable): void {
  const { read } = policyOf(table);
  if (read !== null && !mayReadTable(viewer, table)) requireHolding(viewer, read);
}

/** Whether no row of the table is private to others. */
export function seesEveryones(viewer: Viewer, table: GuardedTable): boolean {
  const restriction = policyOf(table).private;
  return !restriction || holds(viewer, restriction.readAll);
}

/** The users to whom a private row belongs. None for any other row. */
export function readersOf(table: GuardedTable, row: object): number[] {
  const restriction = policyOf(table).private;
  if (!restriction) return [];
  const named = Object.keys(restriction.readers).flatMap((column) => row[column as keyof object] as number | number[]);
  return [...new Set(named)];
}

/** A key knows the organisation that it is bound to, whether or not its user is a member. */
export function organizationsOf({ organizationIds, boundOrganizationId }: Viewer): number[] {
  return boundOrganizationId === null ? organizationIds : [boundOrganizationId];
}

/** A select list that gives the `Place` of each row. */
export function placeColumns(table: GuardedTable): Sql {
  const { place, loans } = policyOf(table);
  const {
    service = "NULL::int",
    guest = "NULL::int",
    organization = "NULL::int",
  } = place === "server" || "event" in place ? {} : place;
  return raw(
    `${service} AS "serviceId", ${guest} AS "guestId", ${organization} AS "organizationId"${loans ? `, ${loansColumn(table, loans)}` : ""}`,
  );
}

export function liesInSight(viewer: Viewer, table: GuardedTable, place: Place): boolean {
  if (viewer.jointly) return viewer.jointly.every((each) => liesInSight(each, table, place));
  if (policyOf(table).place === "server") return true;
  const inOrganization = viewer.boundServiceId === null && place.organizationId === viewer.boundOrganizationId;
  if (!isWithinBounds(viewer, place.serviceId) && !inOrganization) return false;
  return place.guestId === viewer.id || isOpenTo(viewer, place.serviceId);
}

/** `liesInSight` as a condition on the table. */
export function inSightOf(viewer: Viewer, table: GuardedTable): Sql {
  if (viewer.jointly) return forAll(viewer.jointly, (each) => inSightOf(each, table));
  const { place } = policyOf(table);
  if (place === "server") return sql`true`;
  if ("event" in place)
    return sql`EXISTS (SELECT FROM events WHERE events.id = ${raw(place.event)} AND ${inSightOf(viewer, "events")})`;
  const service = raw(place.service);
  const asGuest = place.guest ? sql`${raw(place.guest)} = ${viewer.id}` : sql`false`;
  const open = holds(viewer, "service:audit") ? sql`true` : sql`(${asGuest} OR ${openTo(viewer, service)})`;
  if (!isBound(viewer)) return open;

  const reached = [withinBounds(viewer, service)];
  if (place.organization && viewer.boundServiceId === null)
    reached.push(sql`${raw(place.organization)} = ${viewer.boundOrganizationId}`);
  if (table === "events") reached.push(sql`"table" = ANY(${SERVER_WIDE}::text[])`);
  return sql`${join(reached, " OR ", "(", ")")} AND ${open}`;
}

export function maySee(viewer: Viewer, table: GuardedTable, row: { id: number }, place: Place): boolean {
  if (viewer.jointly) return viewer.jointly.every((each) => maySee(each, table, row, place));
  const isOwn =
    table === "organizations" ? organizationsOf(viewer).includes(row.id) : readersOf(table, row).includes(viewer.id);
  if (place.loans?.some((loan) => isLentTo(viewer, loan))) return true;
  return (isOwn || seesEveryones(viewer, table)) && liesInSight(viewer, table, place);
}

/** `maySee` as a condition on the table. */
export function visibleTo(viewer: Viewer, table: GuardedTable): Sql {
  if (viewer.jointly) return forAll(viewer.jointly, (each) => visibleTo(each, table));
  const inSight = inSightOf(viewer, table);
  const { loans } = policyOf(table);
  if (loans && !seesEveryService(viewer)) return sql`(${inSight} OR ${lentTo(viewer, loans)})`;
  if (seesEveryones(viewer, table)) return inSight;
  if (table === "organizations") return sql`id = ANY(${organizationsOf(viewer)}::int[]) AND ${inSight}`;
  const own = Object.entries(policyOf(table).private?.readers ?? {}).map(([column, type]) =>
    type === "ids" ? sql`${columns([column])} @> ARRAY[${viewer.id}::int]` : sql`${columns([column])} = ${viewer.id}`,
  );
  return sql`${join(own, " OR ", "(", ")")} AND ${inSight}`;
}

/** A row, or an event's record, without what a guest is not told. `serviceId` is where it lies. */
export function withheldFrom<T extends object>(
  viewer: Viewer,
  table: GuardedTable,
  row: T,
  serviceId: number | null,
): T {
  const fields = policyOf(table).withheldFromGuest;
  if (!fields || seesService(viewer, serviceId)) return row;
  return { ...row, ...Object.fromEntries(fields.map((field) => [field, null])) };
}

/** Rows that the viewer sees, as they may be shown. */
export function shownRows<T>(viewer: Viewer, table: GuardedTable, rows: T[]): T[] {
  if (!policyOf(table).withheldFromGuest) return rows;
  return (rows as (T & Place)[]).map((row) => withheldFrom(viewer, table, row, row.serviceId));
}
