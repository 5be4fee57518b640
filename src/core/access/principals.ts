import { type Queries, sql } from "../../db/client.ts";
import { lookUp } from "../../db/group/shared.ts";
import type { Principal } from "../kernel/caller.ts";
import { ROLE } from "../values/built-in.ts";

/** The users of these ids who are not deleted, with what they may do. */
export async function readPrincipals(db: Queries, ids: readonly number[]): Promise<Map<number, Principal>> {
  const rows = await db.$queryRaw<(Omit<Principal, "permissions"> & { codes: string[] })[]>`
    SELECT id, email, kind, "tokenVersion", "roleIds", ARRAY(
      SELECT code FROM permissions WHERE id IN (
        SELECT "permissionId" FROM role_permissions WHERE "roleId" = ANY("roleIds")) ORDER BY id
    ) AS codes
    FROM users, LATERAL (
      SELECT ARRAY(SELECT "roleId" FROM user_roles WHERE "userId" = users.id) || ${ROLE.everyone}::int AS "roleIds"
    ) AS held
    WHERE id = ANY(${ids}::int[]) AND "deletedAt" IS NULL`;
  // Many users hold the same permissions, and thousands may be connected.
  const sets = new Map<string, Set<string>>();
  return new Map(
    rows.map(({ codes, ...user }) => {
      const key = JSON.stringify(codes);
      const permissions = sets.get(key) ?? new Set(codes);
      sets.set(key, permissions);
      return [user.id, { ...user, permissions }];
    }),
  );
}

export async function readPrincipal(db: Queries, id: number): Promise<Principal | null> {
  return (await readPrincipals(db, [id])).get(id) ?? null;
}

export async function permissionsOfRoles(db: Queries, roleIds: readonly number[]): Promise<string[]> {
  const where = { roles: { some: { roleId: { in: [...roleIds] } } } };
  const rows = await db.permission.findMany({ where, select: { code: true }, orderBy: { id: "asc" } });
  return rows.map((row) => row.code);
}

/** For each of these roles, the ids of its holders. */
export async function readHolders(db: Queries, roleIds: readonly number[]): Promise<Map<number, number[]>> {
  if (roleIds.length === 0) return new Map();
  const rows = await lookUp<{ roleId: number; userIds: number[] }>(
    db,
    sql`
    SELECT role.id AS "roleId", ARRAY(
      SELECT "userId" FROM user_roles WHERE "roleId" = role.id
      UNION ALL SELECT id FROM users WHERE role.id = ${ROLE.everyone} AND "deletedAt" IS NULL ORDER BY 1
    ) AS "userIds"
    FROM unnest(${[...new Set(roleIds)]}::int[]) AS role (id)`,
  );
  return new Map(rows.map((row) => [row.roleId, row.userIds]));
}
