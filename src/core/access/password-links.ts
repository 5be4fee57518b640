import { randomInt } from "node:crypto";
import type { Row } from "../../db/client.ts";
import { type Caller, requireHolding, requirePermission, UNBOUND } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Context, Core } from "../kernel/context.ts";
import { parseId } from "../values/ids.ts";
import { badInput, found, Refusal } from "../values/refusal.ts";
import { secondsAfter } from "../values/time.ts";
import { requireNotHost } from "./credential-rules.ts";
import { emailKey } from "./emails.ts";
import { changeAccess, changeAccessWith } from "./epoch.ts";
import {
  isCurrent,
  linkStored,
  linkTokenOf,
  linkUrlOf,
  MADE_LINK_SECONDS,
  REQUESTED_LINK_SECONDS,
} from "./password-link-store.ts";
import { hashPassword } from "./passwords.ts";
import { type SignIn, signInToConsole } from "./sign-in.ts";
import { countAttempt, networkOf, type Throttle } from "./throttles.ts";
import { hashSecret, randomSecret } from "./tokens.ts";
import { logUser, replacePassword } from "./user-store.ts";
import { lockSubordinate, requireMayGivePassword } from "./users.ts";
import { readViewer } from "./viewers.ts";

/** Invitations and resets: links with which a user chooses their own password. */

export interface PasswordLink {
  url: string;
  token: string;
  expiresAt: Date;
  isMailed: boolean;
}

const RESETS_OF_EMAIL: Throttle = { what: "password resets for one email", limit: 5, per: "hour" };
const RESETS_OF_ADDRESS: Throttle = { what: "password resets", limit: 100, per: "hour" };

/** It takes the place of the user's earlier links, which is how one that went astray is ended. */
export async function createPasswordLink(ctx: Context, id: string): Promise<PasswordLink> {
  requirePermission(ctx, "user:update");
  const { core } = ctx;
  const userId = parseId(id, "user");
  const seed = randomSecret(32);
  const token = linkTokenOf(core, seed);
  const made = await changeAccessWith(ctx, null, async (tx, caller) => {
    const user = await lockForPassword(tx, caller, userId);
    const expiresAt = secondsAfter(tx.now, MADE_LINK_SECONDS[user.passwordHash ? "reset" : "invitation"]);
    const isMailed = core.settings.mail !== null && user.kind === "HUMAN";
    const { tokenVersion, emailKey } = user;
    const data = { hash: hashSecret(token), userId, tokenVersion, emailKey, createdById: caller.id, expiresAt };
    await tx.db.passwordLink.deleteMany({ where: { userId } });
    await tx.db.passwordLink.create({ data: { ...data, ...(isMailed && { seed, mailAt: tx.now }) } });
    await logUser(tx, "UPDATE", user);
    return { expiresAt, isMailed };
  });
  await linkStored.run(core);
  return { ...made, token, url: linkUrlOf(core, token) };
}

/**
 * The same statements run, and write as much, whoever has the email or not: a link for nobody is stored too. It ends no
 * other link, or a stranger could void an invitation.
 */
export async function requestPasswordReset({ core, sender, caller }: Context, email: string): Promise<boolean> {
  requireNotHost(caller, "ask for a link");
  const key = emailKey(email).slice(0, 300);
  await countAttempt(core, RESETS_OF_ADDRESS, networkOf(sender));
  await countAttempt(core, RESETS_OF_EMAIL, key);
  if (!core.settings.mail) return true;
  const seed = randomSecret(32);
  const now = core.now();
  await core.db.$executeRaw`
    INSERT INTO password_links (hash, seed, "expiresAt", "userId", "tokenVersion", "emailKey", "mailAt")
    SELECT ${hashSecret(linkTokenOf(core, seed))}, ${seed}, ${secondsAfter(now, REQUESTED_LINK_SECONDS.waiting)},
      id, "tokenVersion", "emailKey", CASE WHEN id IS NOT NULL THEN ${now}::timestamptz END
    FROM (SELECT) AS always LEFT JOIN users ON "emailKey" = ${key} AND kind = 'HUMAN'`;
  // Not at once, or the work of mailing would show in the time that the next request takes.
  setTimeout(() => void linkStored.run(core), randomInt(100, 1000)).unref();
  return true;
}

/** Ends the user's tokens and links, and signs them in. A refused password leaves the link as it was. */
export async function setPassword(ctx: Context, token: string, password: string): Promise<SignIn> {
  requireNotHost(ctx.caller, "set a password");
  // First, so that a stranger cannot make the server hash passwords.
  await readLink(ctx.core, token);
  const passwordHash = await hashPassword(password);
  const user = await changeAccess({ ...ctx, caller: null }, async (tx) => {
    const { link, user } = await readLink(tx.core, token, tx);
    if (link.createdById !== null) await requireMakerStillMay(tx, link.createdById, user.id);
    return replacePassword(tx.withOrigin({ ...tx.origin, actorId: user.id }, tx.now), user.id, passwordHash);
  });
  return signInToConsole(ctx, user);
}

/** Whose password a link sets, for its page to say. */
export async function emailOfLink({ core }: Context, token: string): Promise<string> {
  return (await readLink(core, token)).user.email;
}

const deadLink = (): Refusal => badInput("this link has expired, has been used or is not complete; ask for a new one");

async function readLink(
  core: Core,
  token: string,
  { db }: Core | Change = core,
): Promise<{ link: Row.PasswordLink; user: Row.User }> {
  const link = await db.passwordLink.findUnique({ where: { hash: hashSecret(token.trim()) }, include: { user: true } });
  if (!link?.user || !isCurrent(link, link.user, core.now())) throw deadLink();
  return { link, user: link.user };
}

/** Locks a user whose password the caller may set. */
export async function lockForPassword(tx: Change, caller: Caller, userId: number): Promise<Row.User> {
  requireHolding(caller, "user:update");
  const user = found(await lockSubordinate(tx, caller, userId), "user");
  await requireMayGivePassword(tx, caller, user);
  return user;
}

/** Its maker may have kept a link, and has since left, or the user has come to hold more than they do. */
async function requireMakerStillMay(tx: Change, makerId: number, userId: number): Promise<void> {
  const maker = await readViewer(tx.db, makerId, UNBOUND);
  if (!maker) throw deadLink();
  await lockForPassword(tx, { ...maker, credential: null }, userId).catch((error) => {
    throw error instanceof Refusal && error.code === "FORBIDDEN" ? deadLink() : error;
  });
}
