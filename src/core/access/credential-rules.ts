import { type Row, sql } from "../../db/client.ts";
import { type Caller, holds, isOneself } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import { isBuiltInRole } from "../values/built-in.ts";
import { forbidden } from "../values/refusal.ts";
import { seesAllServicesOf } from "./audiences.ts";
import { roleIdsOf } from "./user-store.ts";

/** What keeps a new key, password or role from being a way to more than its maker has. */

/** A model holds a host's token. Whatever it made with that would outlast the consent, and escape its bounds. */
export function requireNotHost(caller: Caller | null, action: string): void {
  if (caller?.credential?.approverId)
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
  const foreign = roleIds.find((id) => !isBuiltInRole(id) && !caller.roleIds.includes(id));
  if (foreign !== undefined && !holds(caller, "role:update"))
    throw forbidden(`${what} role ${foreign} takes holding that role, or the role:update permission`);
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

/** For another user's key, password or email, any of which is a way into all that they see. */
export async function requireSeesAllOf(tx: Change, caller: Caller, userId: number): Promise<void> {
  if (isOneself(caller, userId) || holds(caller, "service:audit")) return;
  const [{ seesAll }] = await tx.db.$queryRaw<[{ seesAll: boolean }]>`
    SELECT ${seesAllServicesOf(caller, sql`${userId}`)} AS "seesAll"`;
  if (!seesAll)
    throw forbidden("setting another user's key, password or email takes seeing every service that they see");
}
