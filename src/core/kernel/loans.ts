import { raw, type Sql, sql } from "../../db/client.ts";
import type { Viewer } from "./caller.ts";
import { isOpenTo, isWithinBounds, openTo, withinBounds } from "./sight.ts";

/** A task lends what it shows to those who are to do it. They see that for as long as they see the task. */
export interface Loan {
  /** The task's assignee or, while it is on offer, its role. */
  userId: number | null;
  roleId: number | null;
  /** Where the task lies. */
  serviceId: number | null;
}

export function isLentTo(viewer: Viewer, { userId, roleId, serviceId }: Loan): boolean {
  const isOffered = roleId !== null && viewer.roleIds.includes(roleId) && isOpenTo(viewer, serviceId);
  return (userId === viewer.id || isOffered) && isWithinBounds(viewer, serviceId);
}

/** `isLentTo` as a condition on a table's `id`, given the view of its loans. */
export function lentTo(viewer: Viewer, loans: string): Sql {
  const service = sql`loan."serviceId"`;
  const isOffered = sql`loan."roleId" = ANY(${viewer.roleIds}::int[]) AND ${openTo(viewer, service)}`;
  return sql`id IN (
    SELECT loan.id FROM ${raw(loans)} loan
    WHERE (loan."userId" = ${viewer.id} OR ${isOffered}) AND ${withinBounds(viewer, service)})`;
}

export const loansColumn = (table: string, loans: string): string =>
  `ARRAY(SELECT to_json(loan) FROM ${loans} loan WHERE loan.id = ${table}.id) AS loans`;
