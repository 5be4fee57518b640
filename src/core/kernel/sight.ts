import { join, type Sql, sql } from "../../db/client.ts";
import { holds, isBound, type Viewer, viewersOf } from "./caller.ts";

/**
 * Which services a viewer sees. Null is the place of what belongs to no service, which everyone sees but a bound key.
 *
 * The SQL forms look the answer up beside the rows that they guard, so no change can come between the two. The others go
 * by what the viewer knew when they were let in, or, on a stream, at that point of the log.
 */

/** The condition that holds for each of those whom a step acts for. */
export function forAll(viewers: readonly Viewer[], condition: (viewer: Viewer) => Sql): Sql {
  return join(
    viewers.map((each) => sql`(${condition(each)})`),
    " AND ",
    "(",
    ")",
  );
}

export function isWithinBounds({ reachedServiceIds }: Viewer, serviceId: number | null): boolean {
  return reachedServiceIds === null || (serviceId !== null && reachedServiceIds.has(serviceId));
}

export function withinBounds({ boundServiceId, boundOrganizationId, jointly }: Viewer, serviceId: Sql): Sql {
  if (jointly) return forAll(jointly, (each) => withinBounds(each, serviceId));
  const inService = boundServiceId === null ? sql`true` : sql`${serviceId} = ${boundServiceId}`;
  if (boundOrganizationId === null) return inService;
  return sql`${inService} AND ${serviceId} IN (SELECT id FROM services WHERE "organizationId" = ${boundOrganizationId})`;
}

/** Whatever the bounds. */
export function isOpenTo(viewer: Viewer, serviceId: number | null): boolean {
  if (viewer.jointly) return viewer.jointly.every((each) => isOpenTo(each, serviceId));
  if (serviceId === null || holds(viewer, "service:audit")) return true;
  return !viewer.closedServiceIds.has(serviceId) || viewer.joinedServiceIds.has(serviceId);
}

const hasHiddenServices = (viewer: Viewer): boolean => viewer.closedServiceIds.size > viewer.joinedServiceIds.size;

export function openTo(viewer: Viewer, serviceId: Sql): Sql {
  if (viewer.jointly) return forAll(viewer.jointly, (each) => openTo(each, serviceId));
  if (holds(viewer, "service:audit")) return sql`true`;
  const isVisible = sql`${serviceId} IS NULL OR ${serviceId} IN (SELECT * FROM visible_services(${viewer.id}))`;
  if (hasHiddenServices(viewer)) return sql`(${isVisible})`;
  // Where nothing was hidden, and access has not changed since, Postgres need not list the services.
  return sql`((SELECT "sharedEpoch" FROM server_state) = ${viewer.sharedEpoch} OR ${isVisible})`;
}

export const seesService = (viewer: Viewer, serviceId: number | null): boolean =>
  isWithinBounds(viewer, serviceId) && isOpenTo(viewer, serviceId);

/** Whether there was nothing to hide from the viewer when they were let in. */
export function seesEveryService(viewer: Viewer): boolean {
  return viewersOf(viewer).every(
    (each) => !isBound(each) && (holds(each, "service:audit") || !hasHiddenServices(each)),
  );
}
