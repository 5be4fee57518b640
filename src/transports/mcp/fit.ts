import { isObject } from "../../core/values/json.ts";

/** Existing clients cannot read a line of 64 KiB. This leaves room for the JSON-RPC around a text. */
const ROOM_BYTES = 64 * 1024 - 1500;

/** Ever harsher cuts: the longest string, and the most members of a list or an object. */
const CUTS = [
  [16_000, 1000],
  [4000, 200],
  [1000, 50],
  [200, 30],
  [50, 10],
  [50, 2],
] as const;

/** A text travels as a JSON string, so its escapes count. */
export function fits(text: string): boolean {
  return (
    text.length * 6 <= ROOM_BYTES ||
    (text.length <= ROOM_BYTES && Buffer.byteLength(JSON.stringify(text)) <= ROOM_BYTES)
  );
}

export const fitText = (text: string): string => (fits(text) ? text : `${text.slice(0, 10_000).toWellFormed()}…`);

/** The JSON of an object, with its long fields cut and `truncated: true` where it would not fit whole. */
export function fitJson(value: Record<string, unknown>): string {
  let text = JSON.stringify(value);
  for (const [length, members] of CUTS) {
    if (fits(text)) return text;
    const fields = Object.entries(value).map(([key, field]) => [key, cut(field, length, members)]);
    text = JSON.stringify({ ...Object.fromEntries(fields), truncated: true });
  }
  return fits(text) ? text : JSON.stringify({ id: value.id, truncated: true });
}

function cut(value: unknown, length: number, members: number): unknown {
  if (typeof value === "string") return value.length > length ? `${value.slice(0, length).toWellFormed()}…` : value;
  if (Array.isArray(value)) return value.slice(0, members).map((item) => cut(item, length, members));
  if (!isObject(value)) return value;
  const entries = Object.entries(value).slice(0, members);
  return Object.fromEntries(entries.map(([key, item]) => [cut(key, length, members), cut(item, length, members)]));
}
