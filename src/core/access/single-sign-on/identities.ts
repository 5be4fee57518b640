import type { Row } from "../../../db/client.ts";
import { requirePermission } from "../../kernel/caller.ts";
import type { Change } from "../../kernel/change.ts";
import type { Context, Core } from "../../kernel/context.ts";
import { ROLE } from "../../values/built-in.ts";
import { parseId } from "../../values/ids.ts";
import { LIMITS } from "../../values/limits.ts";
import { Refusal } from "../../values/refusal.ts";
import { quote, storable } from "../../values/text.ts";
import { mayVouchForEmail } from "../credential-rules.ts";
import { emailKey, isEmail } from "../emails.ts";
import { changeAccess, changeAccessWith, wideningAccess } from "../epoch.ts";
import { lockForPassword } from "../password-links.ts";
import { insertUser, logUser } from "../user-store.ts";
import type { Profile } from "./provider.ts";

/** Who somebody is here, by what their provider says. */

const turnedAway = (why: string): Refusal => new Refusal("FORBIDDEN", why);
const deleted = (): Refusal => turnedAway("your account here has been deleted; ask an admin to invite you again");

export async function personWith(core: Core, profile: Profile): Promise<Row.User> {
  const where = { issuer_subject: { issuer: profile.issuer, subject: profile.subject } };
  const known = async ({ db }: Core | Change): Promise<Row.User | undefined> =>
    (await db.identity.findUnique({ where, include: { user: true } }))?.user;
  const user = await known(core);
  if (user && !user.deletedAt) return user;

  return changeAccess({ core, caller: null }, async (tx) => {
    // Another tab may have been quicker.
    const earlier = await known(tx);
    if (earlier && !earlier.deletedAt) return earlier;
    const email = verifiedEmailOf(profile);
    const existing = await tx.db.user.findUnique({ where: { emailKey: emailKey(email) } });
    if (earlier && !existing) throw deleted();
    const person = existing ? await linkable(tx, existing, profile) : await admitNewcomer(tx, email, profile.name);
    const link = { userId: person.id, createdAt: tx.now };
    await tx.db.identity.upsert({ where, create: { ...where.issuer_subject, ...link }, update: link });
    return person;
  });
}

function verifiedEmailOf({ email, isVerified }: Profile): string {
  if (email === null) throw turnedAway("your provider did not give your email, which the first sign-in needs");
  if (!isVerified)
    throw turnedAway(`your provider has not verified ${quote(email)}; verify it there, or use a password`);
  // In lower case the Kelvin sign is a "k", so such an address could pass for somebody else's.
  if (!isEmail(email) || email.length > LIMITS.nameLength || email !== storable(email).normalize())
    throw turnedAway(`${quote(email)} cannot be used as an email here`);
  return email;
}

/** An address can pass to somebody new at the provider, who must not inherit its account here. */
async function linkable(tx: Change, user: Row.User, { issuer }: Profile): Promise<Row.User> {
  if (user.kind !== "HUMAN")
    throw turnedAway(`${quote(user.email)} is an agent here, and single sign-on is for people`);
  if (await tx.db.identity.findFirst({ where: { userId: user.id, issuer } }))
    throw turnedAway(
      `${quote(user.email)} is linked to another account at your provider; an admin can undo that with "arp user unlink"`,
    );
  if (!user.emailVouched)
    throw turnedAway(
      `an account here was changed to the email ${quote(user.email)}; if it is yours, an admin can confirm that with "arp user unlink"`,
    );
  return logUser(tx, "UPDATE", user);
}

async function admitNewcomer(tx: Change, email: string, name: string | null): Promise<Row.User> {
  const key = emailKey(email);
  if (!tx.core.settings.oidc?.domains.includes(key.slice(key.indexOf("@") + 1)))
    throw turnedAway(`there is no account for ${quote(email)} here; ask an admin to invite you`);
  const gone = await tx.db.$queryRaw<unknown[]>`
    SELECT id FROM users WHERE "deletedAt" IS NOT NULL AND lower(email) IN (${key}, lower(${email})) LIMIT 1`;
  if (gone.length > 0) throw deleted();
  const followUps = await wideningAccess.run(tx);
  const fields = { email, name: name && storable(name.slice(0, LIMITS.nameLength)), kind: "HUMAN", passwordHash: null };
  const user = await insertUser(tx, fields, [ROLE.user]);
  for (const followUp of followUps) await followUp();
  return user;
}

/** The next single sign-on with the user's email is then linked to them. False where nothing was in its way. */
export function unlinkSingleSignOn(ctx: Context, id: string): Promise<boolean> {
  requirePermission(ctx, "user:update");
  const userId = parseId(id, "user");
  return changeAccessWith(ctx, null, async (tx, caller) => {
    const user = await lockForPassword(tx, caller, userId);
    const { count } = await tx.db.identity.deleteMany({ where: { userId } });
    const emailVouched = user.emailVouched || mayVouchForEmail(caller, userId);
    if (count === 0 && emailVouched === user.emailVouched) return false;
    await logUser(tx, "UPDATE", await tx.db.user.update({ where: { id: userId }, data: { emailVouched } }));
    return true;
  });
}
