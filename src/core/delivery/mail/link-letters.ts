import type { Row } from "../../../db/client.ts";
import { isCurrent, linkTokenOf, linkUrlOf, REQUESTED_LINK_SECONDS } from "../../access/password-link-store.ts";
import { hashSecret } from "../../access/tokens.ts";
import type { Core } from "../../kernel/context.ts";
import { publicUrlOf } from "../../kernel/public-url.ts";
import { secondsAfter } from "../../values/time.ts";
import { excerpt, type Letter } from "./letter.ts";
import { shownName } from "./news.ts";
import { leaseEnd, type Outgoing } from "./outbox.ts";

/** Invitations and resets. They go out at once, also to someone who has turned other mail off. */

export async function takeLinkLetter(core: Core): Promise<Outgoing | null> {
  const { db } = core;
  const [link] = await db.$queryRaw<(Row.PasswordLink & { userId: number; seed: string })[]>`
    UPDATE password_links SET "mailAt" = ${leaseEnd(core)} WHERE id = (
      SELECT id FROM password_links WHERE "mailAt" <= ${core.now()} ORDER BY failures, id LIMIT 1 FOR UPDATE SKIP LOCKED)
    RETURNING *`;
  if (!link) return null;
  const { id, userId, createdById, failures } = link;
  const user = await db.user.findUniqueOrThrow({ where: { id: userId } });
  const maker = createdById === null ? null : await db.user.findUnique({ where: { id: createdById } });
  const token = linkTokenOf(core, link.seed);
  // The token is another where JWT_SECRET has changed since.
  const works = isCurrent(link, user, core.now()) && hashSecret(token) === link.hash;
  return {
    userId,
    letter: works ? writeLetter(core, link, user, maker, linkUrlOf(core, token)) : null,
    failures,
    finish() {
      const end = secondsAfter(core.now(), REQUESTED_LINK_SECONDS.mailed);
      const expiresAt = maker || !works ? link.expiresAt : end;
      return db.passwordLink.updateMany({ where: { id }, data: { seed: null, mailAt: null, expiresAt } });
    },
    retryAt: (mailAt) =>
      db.passwordLink.updateMany({ where: { id, mailAt: link.mailAt }, data: { mailAt, failures: { increment: 1 } } }),
  };
}

function writeLetter(core: Core, link: Row.PasswordLink, user: Row.User, maker: Row.User | null, url: string): Letter {
  const { host } = new URL(publicUrlOf(core));
  const account = `${excerpt(user.email, 254)} on ARP at ${host}`;
  const until = `The link works once, until ${link.expiresAt.toISOString().slice(0, 16).replace("T", " ")} UTC.`;
  const letter = (subject: string, opening: string, closing: string): Letter => ({
    id: `link.${hashSecret(link.hash).slice(0, 32)}`,
    to: user.email,
    subject,
    passages: [{ lines: [opening] }, { heading: "Choose a password", url, lines: [] }, { lines: [closing] }],
  });
  const reset = "Reset your ARP password";
  if (!maker) {
    const closing = "The link works once, for an hour. If you did not ask for it, ignore this mail: nothing changes.";
    return letter(reset, `Somebody asked for a new password for ${account}.`, closing);
  }
  const who = shownName(maker);
  if (user.passwordHash) return letter(reset, `${who} made a link to set a new password for ${account}.`, until);
  return letter(`${who} invited you to ARP`, `${who} made you an account: ${account}.`, until);
}
