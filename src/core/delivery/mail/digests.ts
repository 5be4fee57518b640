import { type Sql, sql } from "../../../db/client.ts";
import { readViewer } from "../../access/viewers.ts";
import { UNBOUND } from "../../kernel/caller.ts";
import type { Core } from "../../kernel/context.ts";
import { secondsAfter } from "../../values/time.ts";
import { writeDigest } from "./digest-letter.ts";
import { leaseEnd, type Outgoing } from "./outbox.ts";

/** When a person is mailed what is unread in their inbox. A mailbox notes how far in the log that has come. */

/** Items that follow the first this closely are waited for, so that they share its mail. */
const BURST_SECONDS = 30;

interface Due {
  userId: number;
  after: bigint;
}

/** The user's items that are unread and not yet mailed. None can commit behind the feed's cursor. */
const unmailed = (core: Core, userId: Sql, after: Sql): Sql => sql`inbox_items
  WHERE "userId" = ${userId} AND "acknowledgedAt" IS NULL AND position > ${after} AND position <= ${core.feed.cursor}`;

export async function takeDigest(core: Core): Promise<Outgoing | null> {
  const delaySeconds = core.settings.mail?.delaySeconds ?? 0;
  const now = core.now();
  const oldEnough = secondsAfter(now, -delaySeconds);
  const due = await findDue(core, now, oldEnough, Math.min(delaySeconds, BURST_SECONDS));
  if (!due) return null;
  const { userId, after } = due;

  const lease = leaseEnd(core);
  const [taken] = await core.db.$queryRaw<{ failures: number }[]>`
    INSERT INTO mailboxes AS box ("userId", "notBefore") VALUES (${userId}, ${lease})
    ON CONFLICT ("userId") DO UPDATE SET "notBefore" = ${lease}
      WHERE box.enabled AND box.position <= ${after} AND coalesce(box."notBefore" <= ${now}, true)
    RETURNING failures`;
  // Another server was quicker.
  if (!taken) return takeDigest(core);

  const [{ upTo }] = await core.db.$queryRaw<[{ upTo: bigint }]>`
    SELECT coalesce(max(position), ${after}) AS "upTo"
    FROM ${unmailed(core, sql`${userId}`, sql`${after}`)} AND "createdAt" <= ${oldEnough}`;
  const viewer = await readViewer(core.db, userId, UNBOUND);
  const letter = viewer && (await writeDigest(core, viewer, after, upTo));
  return {
    userId,
    letter,
    failures: taken.failures,
    // A steady trickle of items makes one mail for each delay, and not one for each item.
    finish: () => core.db.$executeRaw`
      UPDATE mailboxes SET position = greatest(position, ${upTo}), failures = 0,
        "notBefore" = ${letter && secondsAfter(now, delaySeconds)}::timestamptz
      WHERE "userId" = ${userId}`,
    retryAt: (notBefore) =>
      core.db.mailbox.updateMany({
        where: { userId, notBefore: lease },
        data: { notBefore, failures: { increment: 1 } },
      }),
  };
}

/** Those whose mail has failed come last, so that they hold up nobody. */
async function findDue(core: Core, now: Date, oldEnough: Date, burstSeconds: number): Promise<Due | undefined> {
  const items = unmailed(core, sql`users.id`, sql`mailed.after`);
  const [due] = await core.db.$queryRaw<Due[]>`
    SELECT users.id AS "userId", mailed.after
    FROM users LEFT JOIN mailboxes box ON box."userId" = users.id,
      LATERAL (SELECT greatest(box.position, (SELECT "mailStart" FROM server_state)) AS after) AS mailed,
      LATERAL (SELECT "createdAt" FROM ${items} ORDER BY position LIMIT 1) AS oldest
    WHERE users.kind = 'HUMAN' AND users."deletedAt" IS NULL AND coalesce(box.enabled, true)
      AND coalesce(box."notBefore" <= ${now}, true) AND oldest."createdAt" <= ${oldEnough}
      AND NOT EXISTS (SELECT FROM ${items} AND "createdAt" > ${oldEnough}
        AND "createdAt" <= oldest."createdAt" + make_interval(secs => ${burstSeconds}) OFFSET 0)
    ORDER BY coalesce(box.failures, 0), oldest."createdAt" LIMIT 1`;
  return due;
}
