import type { Maybe } from "./maybe.ts";
import { badInput } from "./refusal.ts";
import { quote } from "./text.ts";

export const USUAL_DAYS = 30;
export const MOST_DAYS = 366;

const DAY_MS = 86_400_000;
/** Every zone's offset is a multiple of this, and less than a day. */
const QUARTER_HOUR_MS = 900_000;

export interface Day {
  /** Such as 2026-03-04. */
  date: string;
  start: Date;
}

/** Gives the date of a time in the zone, as the time of that date's midnight in UTC. */
function calendarOf(timeZone: string): (ms: number) => number {
  try {
    const format = new Intl.DateTimeFormat("en-US", { timeZone });
    return (ms) => Date.parse(`${format.format(ms)} UTC`);
  } catch {
    throw badInput(`unknown timeZone ${quote(timeZone)}; write it like Europe/Berlin or UTC`);
  }
}

/** The last days in a time zone, oldest first and ending with today. */
export function lastDays(now: Date, days: Maybe<number>, timeZone: Maybe<string>): Day[] {
  const length = days ?? USUAL_DAYS;
  if (length < 1 || length > MOST_DAYS) throw badInput(`days must be from 1 to ${MOST_DAYS}, not ${length}`);
  const dateAt = calendarOf(timeZone ?? "UTC");
  const today = dateAt(now.getTime());
  return Array.from({ length }, (_, index) => {
    const date = today - (length - 1 - index) * DAY_MS;
    // Searched for, since a change of the clocks can skip midnight.
    let [before, within] = [date - DAY_MS, date + DAY_MS];
    while (within - before > QUARTER_HOUR_MS) {
      const middle = before + Math.floor((within - before) / 2 / QUARTER_HOUR_MS) * QUARTER_HOUR_MS;
      if (dateAt(middle) < date) before = middle;
      else within = middle;
    }
    return { date: new Date(date).toISOString().slice(0, 10), start: new Date(within) };
  });
}
