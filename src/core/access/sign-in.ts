import type { Row } from "../../db/client.ts";
import { type Caller, requireCaller, requireUnbound, UNBOUND } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { DAY } from "../kernel/retention.ts";
import { ROLE } from "../values/built-in.ts";
import { badInput, unauthenticated } from "../values/refusal.ts";
import { secondsAfter } from "../values/time.ts";
import { requireMaySetPassword, requireNotHost } from "./credential-rules.ts";
import { deviceOf } from "./devices.ts";
import { emailKey } from "./emails.ts";
import { changeAccess } from "./epoch.ts";
import { hashPassword, passwordMatches } from "./passwords.ts";
import { recordSignIn, revokeToken, type SignInKind } from "./sign-in-store.ts";
import { throttleLogin } from "./throttles.ts";
import { hashSecret, tokensOf } from "./tokens.ts";
import { logUser, userCacheOf } from "./user-store.ts";
import { readViewer } from "./viewers.ts";

export interface SignIn {
  token: string;
  user: Row.User;
  caller: Caller;
}

const CONSOLE_SECONDS = 30 * DAY;

export async function login(ctx: Context, email: string, password: string, kind: SignInKind = "API"): Promise<SignIn> {
  requireNotHost(ctx.caller, "sign in");
  return signIn(ctx, await checkPassword(ctx, email, password), kind);
}

/** For a user who has proved who they are in some other way, such as by a link or at their provider. */
export const signInToConsole = (ctx: Context, user: Row.User): Promise<SignIn> => signIn(ctx, user, "CONSOLE");

export async function logout(ctx: Context): Promise<boolean> {
  const { id: userId, credential } = requireCaller(ctx);
  if (!credential || credential.apiKeyId !== null)
    throw badInput("an API key cannot log out; end it with revokeApiKey");
  await changeAccess(ctx, (tx) => revokeToken(tx, { ...credential, userId: credential.approverId ?? userId }));
  return true;
}

/** Ends every token of the caller, and returns a new one. */
export async function changePassword(ctx: Context, current: string, next: string): Promise<SignIn> {
  const caller = requireCaller(ctx);
  requireUnbound(caller, "change a password");
  requireNotHost(caller, "change a password");
  // Whoever has signed in, and knows the password, gains no time by changing it.
  if (caller.credential?.apiKeyId) requireMaySetPassword(caller);
  const before = await checkPassword(ctx, caller.email, current);
  const passwordHash = await hashPassword(next);
  const user = await changeAccess(ctx, async (tx) => {
    const [changed] = await tx.db.user.updateManyAndReturn({
      where: { id: before.id, tokenVersion: before.tokenVersion, deletedAt: null },
      data: { passwordHash, tokenVersion: { increment: 1 }, updatedAt: tx.now },
    });
    if (!changed) throw unauthenticated();
    return logUser(tx, "UPDATE", changed);
  });
  const ended = await ctx.core.db.signIn.findUnique({ where: { hash: caller.credential?.hash ?? "" } });
  return signIn(ctx, user, ended?.kind === "CONSOLE" ? "CONSOLE" : "API");
}

export function me(ctx: Context): Row.User | Promise<Row.User> {
  return userCacheOf(ctx.core).get(requireCaller(ctx).id);
}

function checkPassword({ core, sender }: Context, email: string, password: string): Promise<Row.User> {
  const key = emailKey(email);
  return throttleLogin(core, sender, key, async () => {
    const user = await core.db.user.findUnique({ where: { emailKey: key } });
    return (await passwordMatches(password, user?.passwordHash)) ? user : null;
  });
}

export async function signIn({ core, sender }: Context, user: Row.User, kind: SignInKind): Promise<SignIn> {
  const principal = await readViewer(core.db, user.id, UNBOUND);
  // The password may have changed while the old one was being checked.
  if (principal?.tokenVersion !== user.tokenVersion) throw unauthenticated();
  const roleIds = principal.roleIds.filter((id) => id !== ROLE.everyone);
  const roles = await core.db.role.findMany({ where: { id: { in: roleIds } }, orderBy: { id: "asc" } });
  const roleNames = roles.map((role) => role.name);
  const seconds = Math.min(core.settings.tokenTtlSeconds, kind === "CONSOLE" ? CONSOLE_SECONDS : Infinity);
  const token = tokensOf(core).sign(principal, roleNames, seconds);
  const createdAt = core.now();
  await recordSignIn(core, {
    userId: user.id,
    tokenVersion: user.tokenVersion,
    kind,
    name: deviceOf(sender?.userAgent),
    address: sender?.address ?? null,
    hash: hashSecret(token),
    createdAt,
    expiresAt: secondsAfter(createdAt, seconds),
  });
  return { token, user, caller: { ...principal, credential: null } };
}
