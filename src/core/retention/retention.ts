import { sql } from "../../db/client.ts";
import type { Core } from "../kernel/context.ts";
import { type Background, repeat } from "../kernel/repeat.ts";
import { DAY, type Retention, removeExpired } from "../kernel/retention.ts";
import { secondsAfter } from "../values/time.ts";
import { EVENTS } from "./events.ts";
import { RUNS } from "./runs.ts";
import { takeTurn } from "./sweep.ts";
import { TRACES } from "./traces.ts";

/** ARP_RETENTION. Each of these may be the last to need rows of the next. */
const SWEEPS = [RUNS, TRACES, EVENTS];
const INTERVAL_SECONDS = { least: 1, most: 60 };

/** They would go within the hour anyway, which is long where the period is short. */
const itemsWithoutEvents = (cutoff: Date): Retention => ({
  table: "inbox_items",
  expired: () => sql`"acknowledgedAt" < ${cutoff} AND NOT EXISTS (SELECT FROM events WHERE id = "eventId" OFFSET 0)`,
});

/** Removes some of what is older than the period and no longer needed, and says whether there is more. */
export async function removeOld(core: Core, periodSeconds: number): Promise<boolean> {
  const cutoff = secondsAfter(core.now(), -periodSeconds);
  let more = false;
  for (const sweep of SWEEPS) more = (await takeTurn(core, sweep, cutoff)) || more;
  return (await removeExpired(core, [itemsWithoutEvents(cutoff)])) || more;
}

export function startRetention(core: Core): Background {
  const { retentionSeconds: seconds } = core.settings;
  if (seconds === null) return { stop: async () => {} };
  if (seconds < DAY)
    core.log.warn(`ARP_RETENTION is less than a day: events, traces and finished runs go after ${seconds} seconds`);
  const interval = Math.min(Math.max(seconds / 10, INTERVAL_SECONDS.least), INTERVAL_SECONDS.most);
  return repeat(core.log, "remove what is older than ARP_RETENTION", interval * 1000, () => removeOld(core, seconds));
}
