import { createStore, useStore } from "../api/store.ts";

const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * 86_400],
  ["month", 30 * 86_400],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];
const relative = new Intl.RelativeTimeFormat("en");
const exact = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

const tick = createStore(0);
setInterval(() => tick.set(tick.get() + 1), 30_000);

function distanceTo(date: Date): string {
  const seconds = (date.getTime() - Date.now()) / 1000;
  const unit = UNITS.find(([, length]) => Math.abs(seconds) >= length * 0.98);
  if (unit) return relative.format(Math.round(seconds / unit[1]), unit[0]);
  return seconds > 5 ? "in under a minute" : "just now";
}

export function Time({ at, precise = false }: { at: string; precise?: boolean }) {
  useStore(tick);
  const date = new Date(at);
  if (Number.isNaN(date.getTime())) return at;
  return (
    <time dateTime={at} title={exact.format(date)}>
      {precise ? exact.format(date) : distanceTo(date)}
    </time>
  );
}

export function Due({ at }: { at: string }) {
  useStore(tick);
  const isOverdue = new Date(at).getTime() < Date.now();
  return (
    <span className={isOverdue ? "tone-bad" : undefined}>
      {isOverdue ? "Was due" : "Due"} <Time at={at} />
    </span>
  );
}
