import { ArpError } from "../../client/index.ts";
import { plainWords } from "../../core/values/plain-words.ts";

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** `dueDate` and `due_date` as "Due date". */
export function humanized(key: string): string {
  const spaced = key.replace(/([a-z])([A-Z])(?=[a-z])/g, (_, end, start) => `${end} ${start.toLowerCase()}`);
  return capitalized(spaced.replaceAll("_", " ").trim()) || JSON.stringify(key);
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;

export function explain(error: unknown): string {
  if (error instanceof ArpError && error.code === "UNREACHABLE")
    return "The server cannot be reached. Try again once the connection is back.";
  return capitalized(plainWords(error instanceof Error ? error.message : String(error)));
}

export function duration(ms: number): string {
  if (ms < 1000) return `${ms} ms`;
  if (ms < 120_000) return `${(ms / 1000).toFixed(1)} s`;
  return ms < 7_200_000 ? `${Math.round(ms / 60_000)} min` : `${Math.round(ms / 3_600_000)} h`;
}
