import { type Queries, type Row, sql } from "../../db/client.ts";
import { type Caller, holds, isOneself, type Principal, type Viewer } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import { isBuiltInRole, ROLE } from "../values/built-in.ts";
import { forbidden } from "../values/refusal.ts";
import { seesAllServicesOf } from "./audiences.ts";
import { roleIdsOf } from "./user-store.ts";

/** What keeps a new key, password or role from being a way to more than its maker has. */

/** A model holds a host's token. Whatever it made with that would outlast the consent, and escape its bounds. */
export function requireNotHost(caller: Caller | null, action: string): void {
  if (caller?.byHost)
    throw forbidden(`a connected app cannot ${action}; do that in the console or with the command line`);
}

/** When the caller's access ends, and all that they make with it must. A person who has signed in can do so again. */
export function endOfAccess({ kind, credential }: Caller): Date | null {
  return kind === "HUMAN" && !credential?.apiKeyId ? null : (credential?.expiresAt ?? null);
}

/** A key that is given no expiry takes that of the credential which makes it. */
export function expiryOfNewKey(caller: Caller, wanted: Date | null): Date | null {
  const end = endOfAccess(caller);
  if (end && wanted && wanted > end)
    throw forbidden(`your credential expires at ${end.toISOString()}, so it cannot make a key that lasts longer`);
  return wanted ?? end;
}

export function requireMaySetPassword(caller: Caller): void {
  requireNotHost(caller, "set a password");
  const end = endOfAccess(caller);
  if (end) {
    throw forbidden(
      `your credential expires at ${end.toISOString()}, so it cannot set a password, which would outlast it; sign in as a person instead`,
    );
  }
}

/** A role of one's own making stands for a duty, such as approving payments, whatever permissions it has. */
export function requireMayGiveRoles(caller: Caller, roleIds: readonly number[], what: string): void {
  const foreign = roleBeyond(caller, roleIds);
  if (foreign !== undefined)
    throw forbidden(`${what} role ${foreign} takes holding that role, or the role:update permission`);
}

const roleBeyond = (viewer: Viewer, roleIds: readonly number[]): number | undefined =>
  holds(viewer, "role:update") ? undefined : roleIds.find((id) => !isBuiltInRole(id) && !viewer.roleIds.includes(id));

/** All that `createApiKey` asks of a person who makes another user's key. */
export async function mayMakeKeyFor(db: Queries, person: Viewer, user: Principal): Promise<boolean> {
  const holdsAll = ["user:update", ...user.permissions].every((code) => person.permissions.has(code));
  return holdsAll && roleBeyond(person, user.roleIds) === undefined && (await seesAllOf(db, person, user.id));
}

/** For a key or a password of this user. */
export async function requireMayImpersonate(tx: Change, caller: Caller, user: Row.User): Promise<void> {
  requireNotHost(caller, "make a key, a password or a link");
  if (isOneself(caller, user.id)) return;
  // With a person's password or key an agent would be rid of its hop limit, and with anyone else's of its budget.
  if (caller.kind === "AGENT") {
    if (user.kind === "HUMAN") throw forbidden("an agent cannot make a credential for a person");
    const { dailyTokenBudget } = await tx.db.user.findUniqueOrThrow({ where: { id: caller.id } });
    if (dailyTokenBudget !== null)
      throw forbidden("an agent that has a budget cannot make a credential for another user");
  }
  requireMayGiveRoles(caller, await roleIdsOf(tx, user.id), "making a credential for a holder of");
  await requireSeesAllOf(tx, caller, user.id);
}

/**
 * Whether the caller's word that an email is this user's is enough for single sign-on. Somebody who took a colleague's
 * address would otherwise have them work in an account whose password and keys they hold.
 */
export const mayVouchForEmail = (caller: Caller, userId: number): boolean =>
  holds(caller, "user:create") && (caller.id !== userId || caller.roleIds.includes(ROLE.admin));

/** For another user's key, password or email, any of which is a way into all that they see. */
export async function requireSeesAllOf(tx: Change, caller: Caller, userId: number): Promise<void> {
  if (!(await seesAllOf(tx.db, caller, userId)))
    throw forbidden("setting another user's key, password or email takes seeing every service that they see");
}

async function seesAllOf(db: Queries, viewer: Viewer, userId: number): Promise<boolean> {
  if (isOneself(viewer, userId) || holds(viewer, "service:audit")) return true;
  const [{ seesAll }] = await db.$queryRaw<[{ seesAll: boolean }]>`
    SELECT ${seesAllServicesOf(viewer, sql`${userId}`)} AS "seesAll"`;
  return seesAll;
}
