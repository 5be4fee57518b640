import { isDeepStrictEqual } from "node:util";
import { LIMITS } from "../limits.ts";
import { badInput, overLimit } from "../refusal.ts";
import { parseText, storable } from "./text.ts";

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A copy that Postgres can store and that recursive code can walk. */
export function cleanJson(value: unknown, field: string, depth = 0): Json {
  if (typeof value === "string") return storable(value);
  if (typeof value === "boolean") return value;
  if (typeof value === "number") {
    if (!Number.isFinite(value)) throw badInput(`${field} holds a number that is too large for JSON`);
    return value;
  }
  if (typeof value !== "object" || value === null) return null;
  if (depth >= LIMITS.jsonDepth) throw overLimit(`${field} is nested past the depth limit of ${LIMITS.jsonDepth}`);
  if (Array.isArray(value)) return value.map((item) => cleanJson(item, field, depth + 1));
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [storable(key), cleanJson(item, field, depth + 1)]),
  );
}

/** The text under which a JSON input is stored. Null for JSON's null. */
export function parseJson(value: unknown, field: string): string | null {
  return value === null ? null : parseText(JSON.stringify(cleanJson(value, field)), field);
}

export function readJson(text: string | null): Json {
  return text === null ? null : JSON.parse(text);
}

/** Whether two stored texts hold the same value, in whatever order their keys come. */
export function sameJson(a: string | null, b: string | null): boolean {
  return a === b || isDeepStrictEqual(readJson(a), readJson(b));
}
