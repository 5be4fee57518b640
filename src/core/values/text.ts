import { LIMITS, mebibytes } from "./limits.ts";
import { badInput, overLimit } from "./refusal.ts";

/** Postgres rejects NUL and lone surrogates. A model's stray byte must not cost it the result, so they become U+FFFD. */
export function storable(text: string): string {
  return text.toWellFormed().replaceAll("\0", "\uFFFD");
}

export function withoutByteOrderMark(text: string): string {
  return text.startsWith("\uFEFF") ? text.slice(1) : text;
}

export function exceedsTextLimit(text: string): boolean {
  // A UTF-16 unit is at most three bytes of UTF-8, so most texts need no encoding to tell.
  return text.length * 3 > LIMITS.textBytes && new TextEncoder().encode(text).length > LIMITS.textBytes;
}

export function parseText(text: string | null, field: string): string {
  if (text === null) throw badInput(`${field} cannot be null; leave it out to keep it`);
  if (exceedsTextLimit(text))
    throw overLimit(`${field} is over the limit of ${mebibytes(LIMITS.textBytes)} for a text`);
  return storable(text);
}

export function parseOptionalText(text: string | null, field: string): string | null {
  return text === null ? null : parseText(text, field);
}

export function parseFilledText(text: string | null, field: string): string {
  const parsed = parseText(text, field);
  if (parsed.trim() === "") throw badInput(`${field} cannot be empty`);
  return parsed;
}

/** A text that identifies its record, such as a role's name. */
export function parseName(text: string | null, field: string): string {
  const parsed = parseFilledText(text, field);
  if (parsed.length > LIMITS.nameLength)
    throw overLimit(`${field} is over the limit of ${LIMITS.nameLength} characters`);
  return parsed;
}

/** A user's text inside a message of ours: quoted, escaped and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 100 ? `${storable(text.slice(0, 100))}…` : text);
}

/** Parses a field of an input where it was given. */
export function given<In, Out>(
  value: In | undefined,
  field: string,
  parse: (value: In, field: string) => Out,
): Out | undefined {
  return value === undefined ? undefined : parse(value, field);
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function shorten(text: string, length: number): string {
  return text.length <= length
    ? text
    : `${text.slice(0, length).toWellFormed()}… [${text.length - length} more characters]`;
}
