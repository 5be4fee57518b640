import { type Row, sql } from "../../db/client.ts";
import { readOne } from "../kernel/batch-reads.ts";
import {
  type Caller,
  isOneself,
  requireCaller,
  requireHolding,
  requireHoldingAll,
  requirePermission,
  type UserKind,
} from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { refuseDuplicate } from "../kernel/duplicates.ts";
import { Hook } from "../kernel/hook.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { lockVisible, requireExisting } from "../kernel/rows.ts";
import { ROLE } from "../values/built-in.ts";
import { changesTo } from "../values/changes.ts";
import { parseId, parseIds } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, conflict, forbidden, found } from "../values/refusal.ts";
import { given, parseOptionalText } from "../values/text.ts";
import {
  mayVouchForEmail,
  requireMayGiveRoles,
  requireMayImpersonate,
  requireMaySetPassword,
  requireNotHost,
  requireSeesAllOf,
} from "./credential-rules.ts";
import { emailKey, parseEmail } from "./emails.ts";
import { changeAccessWith } from "./epoch.ts";
import { deleteKeys } from "./key-store.ts";
import { hashPassword } from "./passwords.ts";
import { permissionsOfRoles, readPrincipal, readPrincipals } from "./principals.ts";
import { insertUser, logUser, roleIdsOf, setRoles, userCacheOf } from "./user-store.ts";

export interface UserInput {
  email?: Maybe<string>;
  password?: Maybe<string>;
  roles?: Maybe<string[]>;
  name?: Maybe<string>;
  description?: Maybe<string>;
  dailyTokenBudget?: Maybe<number>;
}

/** A user has been deleted. Their row stays, as the author of their work. */
export const userDeleted = new Hook<[tx: Change, userId: number]>();

export function listUsers(ctx: Context, page: PageInput): Promise<Row.User[]> {
  requirePermission(ctx, "user:read");
  return readPage(ctx, "users", sql`"deletedAt" IS NULL`, page);
}

export async function getUser(ctx: Context, id: string): Promise<Row.User> {
  requirePermission(ctx, "user:read");
  return readOne(ctx, "users", id, "user");
}

/** Deleted users too: they stay the authors of their work. */
export function userById(ctx: Context, id: number): Row.User | Promise<Row.User> {
  requirePermission(ctx, "user:read");
  return userCacheOf(ctx.core).get(id);
}

export async function createUser(
  ctx: Context,
  input: UserInput & { email: string; kind?: Maybe<UserKind> },
): Promise<Row.User> {
  const admitted = requirePermission(ctx, "user:create");
  requireNotHost(admitted, "create a user");
  const kind = input.kind ?? "HUMAN";
  if (kind === "HUMAN" && admitted.kind === "AGENT") throw forbidden("an agent cannot create a user of kind HUMAN");
  const fields = { ...parseProfile(input), email: parseEmail(input.email, "email"), kind };
  const roleIds = parseRoleIds(input.roles ?? []);
  if (input.password !== undefined && !input.password && kind === "HUMAN")
    throw badInput("a person needs a password of at least 8 characters; to invite them instead, leave it out");
  const passwordHash = input.password ? await hashPassword(input.password) : null;

  return changeAccessWith(ctx, "user:create", async (tx, caller) => {
    if (typeof fields.dailyTokenBudget === "number") requireBudgetRights(caller);
    await requireGrantable(tx, caller, roleIds, roleIds);
    const user = await insertUser(tx, { ...fields, passwordHash }, roleIds);
    // Whoever has a person's email can come by a password, with a reset.
    if (passwordHash || kind === "HUMAN") await requireMayGivePassword(tx, caller, user);
    return user;
  });
}

export async function updateUser(ctx: Context, id: string, input: UserInput): Promise<Row.User> {
  requirePermission(ctx, "user:update");
  const userId = parseId(id, "user");
  const email = given(input.email, "email", parseEmail);
  const edit = { ...parseProfile(input), email, emailKey: email && emailKey(email) };
  const roleIds = input.roles ? parseRoleIds(input.roles) : null;
  const passwordHash = typeof input.password === "string" ? await hashPassword(input.password) : undefined;

  return changeAccessWith(ctx, "user:update", async (tx, caller) => {
    const before = found(await lockSubordinate(tx, caller, userId), "user");
    const changes = changesTo(before, { ...edit, passwordHash });
    if ("dailyTokenBudget" in changes) requireBudgetRights(caller);
    if (passwordHash) await requireMayGivePassword(tx, caller, before);
    if ("email" in changes) {
      requireNotHost(caller, "change an email");
      await requireSeesAllOf(tx, caller, userId);
    }
    if ("email" in changes && signsInByEmail(tx, before)) await requireMayGivePassword(tx, caller, before);
    const held = await roleIdsOf(tx, userId);
    const gained = roleIds?.filter((roleId) => !held.includes(roleId)) ?? [];
    if (roleIds) {
      await requireGrantable(tx, caller, roleIds, gained);
      await setRoles(tx, userId, roleIds);
      await requireAnAdmin(tx, "update");
    }
    const emailVouched = "emailKey" in changes ? mayVouchForEmail(caller, userId) : before.emailVouched;
    const data = { ...changes, emailVouched, tokenVersion: { increment: passwordHash ? 1 : 0 }, updatedAt: tx.now };
    const user = await refuseDuplicate(
      "failed to update user: email is already in use",
      tx.db.user.update({ where: { id: userId }, data }),
    );
    return logUser(tx, "UPDATE", user);
  });
}

export function deleteUser(ctx: Context, id: string): Promise<boolean> {
  requirePermission(ctx, "user:delete");
  const userId = parseId(id, "user");
  return changeAccessWith(ctx, "user:delete", async (tx, caller) => {
    const user = await lockSubordinate(tx, caller, userId, "delete");
    if (!user) return false;
    await logUser(tx, "DELETE", user);
    await setRoles(tx, userId, []);
    await requireAnAdmin(tx, "delete");
    await tx.db.user.update({
      where: { id: userId },
      data: { emailKey: null, passwordHash: null, deletedAt: tx.now, updatedAt: tx.now },
    });
    await deleteKeys(tx, { userId });
    await tx.db.organizationMember.deleteMany({ where: { userId } });
    await userDeleted.run(tx, userId);
    return true;
  });
}

export async function areManageable(ctx: Context, ids: readonly number[]): Promise<boolean[]> {
  const { permissions } = requireCaller(ctx);
  const users = await readPrincipals(ctx.core.db, ids);
  return ids.map(
    (id) => users.has(id) && [...(users.get(id)?.permissions ?? [])].every((code) => permissions.has(code)),
  );
}

/** Locks a user, provided that the caller holds every permission that they do. Null where there is no such user. */
export async function lockSubordinate(
  tx: Change,
  caller: Caller,
  userId: number,
  purpose?: "delete",
): Promise<Row.User | null> {
  const principal = await readPrincipal(tx.db, userId);
  if (!principal) return null;
  // A bound key holds less than its own user does.
  if (!isOneself(caller, userId)) requireHoldingAll(caller, principal.permissions);
  return lockVisible<Row.User>(tx.db, caller, "users", userId, purpose);
}

/** Whether whoever has the user's email can come in as them, by a reset or by single sign-on. */
const signsInByEmail = ({ core: { settings } }: Change, { kind }: Row.User): boolean =>
  kind === "HUMAN" && (settings.mail !== null || settings.oidc !== null);

function parseProfile(input: UserInput): Partial<Pick<Row.User, "name" | "description" | "dailyTokenBudget">> {
  if ((input.dailyTokenBudget ?? 0) < 0) throw badInput("dailyTokenBudget cannot be negative");
  return {
    name: given(input.name, "name", parseOptionalText),
    description: given(input.description, "description", parseOptionalText),
    dailyTokenBudget: input.dailyTokenBudget,
  };
}

/** `everyone` is held without being listed. */
const parseRoleIds = (ids: string[]): number[] => parseIds(ids, "role").filter((id) => id !== ROLE.everyone);

function requireBudgetRights(caller: Caller): void {
  requireHolding(caller, "agent:manage");
  if (caller.kind === "AGENT") throw forbidden("an agent cannot change a budget");
}

async function requireGrantable(tx: Change, caller: Caller, roleIds: number[], gained: number[]): Promise<void> {
  await requireExisting(tx.db, "role", roleIds);
  requireHoldingAll(caller, await permissionsOfRoles(tx.db, roleIds));
  requireMayGiveRoles(caller, gained, "giving");
}

export async function requireMayGivePassword(tx: Change, caller: Caller, user: Row.User): Promise<void> {
  await requireMayImpersonate(tx, caller, user);
  requireMaySetPassword(caller);
}

async function requireAnAdmin(tx: Change, verb: string): Promise<void> {
  if (!(await tx.db.userRole.findFirst({ where: { roleId: ROLE.admin } }))) {
    throw conflict(`failed to ${verb} user: the last admin must stay; make another admin first`);
  }
}
