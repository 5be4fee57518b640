import { raw, type Sql, sql } from "../../db/client.ts";
import type { Viewer } from "./caller.ts";
import { isOpenTo, isWithinBounds, openTo, withinBounds } from "./sight.ts";

/** A task lends what it shows to those who are to do it. These are the facts of that task. */
export interface Loan {
  assigneeId: number | null;
  candidateRoleId: number | null;
  isOnOffer: boolean;
  serviceId: number | null;
}

export function isLentTo(viewer: Viewer, { assigneeId, candidateRoleId, isOnOffer, serviceId }: Loan): boolean {
  const holdsRole = candidateRoleId !== null && viewer.roleIds.includes(candidateRoleId);
  const isOffered = isOnOffer && holdsRole && isOpenTo(viewer, serviceId);
  return (assigneeId === viewer.id || isOffered) && isWithinBounds(viewer, serviceId);
}

/** `isLentTo` as a condition on a table's `id`, given the view of its loans. */
export function lentTo(viewer: Viewer, loans: string): Sql {
  const service = sql`loan."serviceId"`;
  const isAssignee = sql`"assigneeId" = ${viewer.id}`;
  // The test of sight stands apart, since Postgres takes no condition with a subquery down to the indexes on tasks.
  return sql`EXISTS (
    SELECT FROM ${raw(loans)} loan WHERE "lentId" = id
      AND (${isAssignee} OR "isOnOffer" AND "candidateRoleId" = ANY(${viewer.roleIds}::int[]))
      AND (${isAssignee} OR ${openTo(viewer, service)}) AND ${withinBounds(viewer, service)})`;
}

export const loansColumn = (table: string, loans: string): string =>
  `ARRAY(SELECT to_json(loan) FROM ${loans} loan WHERE "lentId" = ${table}.id) AS loans`;
