import ipaddr from "ipaddr.js";
import { sql } from "../../db/client.ts";
import type { Core, Sender } from "../kernel/context.ts";
import { keyedDigest } from "../kernel/keyed-digest.ts";
import { perServer } from "../kernel/per-server.ts";
import type { Retention } from "../kernel/retention.ts";
import { Refusal } from "../values/refusal.ts";
import { secondsAfter } from "../values/time.ts";
import { rateLimited } from "./rate-limit.ts";

/** Limits on what strangers may try. They are counted in Postgres, so they hold across servers and restarts. */

export interface Throttle {
  /** What is counted, as in "10 failed logins a minute". */
  what: string;
  limit: number;
  per: "minute" | "hour";
}

const SECONDS = { minute: 60, hour: 3600 };
/** The most rows that the table can have. Keys that fall on one slot share a count, which only makes it stricter. */
const SLOTS = 2 ** 20;
const FAILED_LOGINS: Throttle = { what: "failed logins", limit: 10, per: "minute" };

/** Keyed, so that nobody can aim at another's slot, and the table holds no email or address. */
function placeOf({ settings }: Core, { what }: Throttle, key: string): { slot: number; key: string } {
  const digest = keyedDigest(settings, `throttle ${what} ${key}`);
  return { slot: digest.readUInt32BE() % SLOTS, key: digest.toString("base64url", 4, 16) };
}

/** Counts one attempt, in a period that begins with the key's first, and refuses one too many with RATE_LIMITED. */
export async function countAttempt(core: Core, throttle: Throttle, by: string): Promise<void> {
  const { what, limit, per } = throttle;
  const { slot, key } = placeOf(core, throttle, by);
  const now = core.now();
  const [{ count, endsAt }] = await core.db.$queryRaw<[{ count: number; endsAt: Date }]>`
    INSERT INTO throttles AS old (slot, key, count, "endsAt") VALUES (${slot}, ${key}, 1, ${secondsAfter(now, SECONDS[per])})
    ON CONFLICT (slot) DO UPDATE SET
      key = CASE WHEN old."endsAt" > ${now} THEN old.key ELSE excluded.key END,
      count = CASE WHEN old."endsAt" > ${now} THEN old.count + 1 ELSE 1 END,
      "endsAt" = CASE WHEN old."endsAt" > ${now} THEN old."endsAt" ELSE excluded."endsAt" END
    RETURNING count, "endsAt"`;
  if (count > limit)
    throw rateLimited(`${limit} ${what} ${per === "hour" ? "an" : "a"} ${per}`, endsAt.getTime() - now.getTime());
}

/** Where a request came from, to count by. Whoever has one IPv6 address has its whole /64. */
export function networkOf(sender: Sender | undefined): string {
  if (!sender?.address || !ipaddr.isValid(sender.address)) return "unknown";
  const address = ipaddr.process(sender.address);
  return address.kind() === "ipv4" ? address.toString() : address.toByteArray().slice(0, 8).join(":");
}

const lastChecksOf = perServer(() => new Map<string, Promise<unknown>>());

/**
 * Runs a password check, where null is a failure. It counts by email and address, so that someone guessing elsewhere does
 * not lock the owner out. A check counts until it has succeeded, so those of one key take turns on each server.
 */
export async function throttleLogin<T>(
  core: Core,
  sender: Sender | undefined,
  email: string,
  check: () => Promise<T | null>,
): Promise<T> {
  const key = `${networkOf(sender)} ${email.slice(0, 300)}`;
  const run = async (): Promise<T> => {
    await countAttempt(core, FAILED_LOGINS, key);
    const result = await check();
    if (result === null) throw new Refusal("UNAUTHENTICATED", "invalid credentials");
    await core.db.throttle.deleteMany({ where: placeOf(core, FAILED_LOGINS, key) });
    return result;
  };
  const lastChecks = lastChecksOf(core);
  const turn = (lastChecks.get(key) ?? Promise.resolve()).then(run, run);
  lastChecks.set(key, turn);
  try {
    return await turn;
  } finally {
    if (lastChecks.get(key) === turn) lastChecks.delete(key);
  }
}

export const THROTTLE_RETENTION: Retention = { table: "throttles", expired: (ago) => sql`"endsAt" < ${ago(0)}` };
