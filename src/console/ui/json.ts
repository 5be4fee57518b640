import { quoteLargeNumbers } from "../../core/values/large-numbers.ts";

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const pretty = (value: unknown): string => JSON.stringify(value, null, 2) ?? "";

/** A string as it is, and any other value as JSON. */
export const asText = (value: unknown): string => (typeof value === "string" ? value : (JSON.stringify(value) ?? ""));

/** The value of a JSON text, and any other text as it is. A number too large for a double shows all its digits, as a string. */
export function parsedOrText(text: string | null): unknown {
  try {
    if (text === null) return null;
    const value: unknown = JSON.parse(text);
    const quoted = quoteLargeNumbers(text);
    return quoted === text ? value : JSON.parse(quoted);
  } catch {
    return text;
  }
}

export function jsonProblem(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return `This is not valid JSON: ${(error as Error).message}`;
  }
}

/** For a text that may be JSON or not. The server would take broken JSON as plain text, and fail only in a later step. */
export const brokenJson = (text: string): string | undefined => (/^\s*[{[]/.test(text) ? jsonProblem(text) : undefined);
