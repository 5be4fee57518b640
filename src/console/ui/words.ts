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

/** The start of a Markdown text, without its most common marks. */
export const excerptOf = (markdown: string): string => markdown.slice(0, 300).replace(/\*\*|`|^#+ /gm, "");

const UNITS: [unit: string, seconds: number][] = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];

/** A length of time that somebody has set, in the largest unit that says it exactly: "90 minutes". */
export function periodOf(seconds: number): string {
  const [unit, length] = UNITS.find(([, each]) => seconds >= each && seconds % each === 0) ?? ["second", 1];
  return counted(seconds / length, unit);
}
