import { type Row, sql } from "../../db/client.ts";
import type { Core } from "../kernel/context.ts";
import { Hook } from "../kernel/hook.ts";
import { keyedDigest } from "../kernel/keyed-digest.ts";
import { publicUrlOf } from "../kernel/public-url.ts";
import { DAY, HOUR, type Retention } from "../kernel/retention.ts";

/** What a link for setting a password is made of, and how long it lasts. */

export const MADE_LINK_SECONDS = { invitation: 7 * DAY, reset: DAY };
/** Nobody has a requested link before it is mailed, so its hour begins then. */
export const REQUESTED_LINK_SECONDS = { waiting: DAY, mailed: HOUR };

/** A link has been stored, and may be waiting for its mail. */
export const linkStored = new Hook<[core: Core]>();

/**
 * Only a token's hash is stored. Mail that waits for a dead mail server must outlast a restart, so until it has gone out
 * the link keeps its seed, which is of use only with the secret that signs every token.
 */
export const linkTokenOf = ({ settings }: Core, seed: string): string =>
  keyedDigest(settings, `password link ${seed}`).toString("hex");

/** A browser sends a URL's fragment to no server, so the token is in no proxy's log and in no referrer. */
export const linkUrlOf = (core: Core, token: string): string => publicUrlOf(core, `/login/set-password#token=${token}`);

/** A new password ends a link, as do a new email and the user's deletion, which both change `emailKey`. */
export const isCurrent = (link: Row.PasswordLink, user: Row.User, now: Date): boolean =>
  link.expiresAt > now && link.tokenVersion === user.tokenVersion && link.emailKey === user.emailKey;

export const PASSWORD_LINK_RETENTION: Retention = {
  table: "password_links",
  expired: (ago) => sql`"expiresAt" < ${ago(0)}`,
};
