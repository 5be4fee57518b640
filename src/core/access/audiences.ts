import { type Queries, type Sql, sql } from "../../db/client.ts";
import { lookUp } from "../../db/group/shared.ts";
import type { Viewer } from "../kernel/caller.ts";
import { openTo } from "../kernel/sight.ts";
import type { PermissionCode } from "../values/built-in.ts";
import { readHolders } from "./principals.ts";

/** Who else sees a service. */

export interface RoleInService {
  candidateRoleId: number | null;
  serviceId: number | null;
}

export interface Audiences {
  holdersOf(roleId: number): number[];
  /** The holders of the role who see the service. */
  of(offer: RoleInService): number[];
}

/** For these pairs of a role and a service, and no others. */
export async function readAudiences(db: Queries, offers: readonly RoleInService[]): Promise<Audiences> {
  const ofRoles = offers.filter((offer) => offer.candidateRoleId !== null);
  const [holders, viewers] = await Promise.all([
    readHolders(
      db,
      ofRoles.flatMap((offer) => offer.candidateRoleId ?? []),
    ),
    viewersOfClosed(
      db,
      ofRoles.flatMap((offer) => offer.serviceId ?? []),
    ),
  ]);
  const holdersOf = (roleId: number): number[] => holders.get(roleId) ?? [];
  return {
    holdersOf,
    of: ({ candidateRoleId, serviceId }) => {
      const allowed = serviceId === null ? undefined : viewers.get(serviceId);
      return candidateRoleId === null ? [] : holdersOf(candidateRoleId).filter((id) => allowed?.has(id) ?? true);
    },
  };
}

/** For each of these services that is closed, the users who see it. */
async function viewersOfClosed(db: Queries, serviceIds: number[]): Promise<Map<number, Set<number>>> {
  if (serviceIds.length === 0) return new Map();
  const closed = await lookUp<{ id: number; userIds: number[] }>(
    db,
    sql`
    SELECT id, ARRAY(SELECT "userId" FROM service_members WHERE "serviceId" = services.id) AS "userIds"
    FROM services WHERE id = ANY(${[...new Set(serviceIds)]}::int[]) AND visibility <> 'OPEN'`,
  );
  const auditors = closed.length === 0 ? [] : await holdersOfPermission(db, "service:audit");
  return new Map(closed.map(({ id, userIds }) => [id, new Set([...userIds, ...auditors])]));
}

export async function holdersOfPermission(db: Queries, code: PermissionCode): Promise<number[]> {
  const grants = await lookUp<{ roleId: number }>(
    db,
    sql`SELECT "roleId" FROM role_permissions WHERE "permissionId" IN (SELECT id FROM permissions WHERE code = ${code})`,
  );
  const holders = await readHolders(
    db,
    grants.map((grant) => grant.roleId),
  );
  return [...holders.values()].flat();
}

/**
 * The condition that a viewer sees every service that a user is a member of, or has a task in. It leaves out the user's
 * permissions, which may let them see all.
 */
export function seesAllServicesOf(viewer: Viewer, userId: Sql): Sql {
  return sql`NOT EXISTS (
    SELECT FROM (
      SELECT "serviceId" AS id FROM service_members WHERE "userId" = ${userId}
      UNION SELECT "serviceId" FROM tasks WHERE "assigneeId" = ${userId}
    ) AS theirs JOIN services USING (id) WHERE "deletedAt" IS NULL AND NOT ${openTo(viewer, sql`id`)})`;
}
