import { isObject } from "../../ui/json.ts";

const DEEPEST = 6;

function sampleText({ format }: Record<string, unknown>, name: string): string {
  const now = new Date().toISOString();
  const byFormat = { date: now.slice(0, 10), "date-time": now, email: "robin@example.com", uri: "https://example.com" };
  return Object.entries(byFormat).find(([each]) => each === format)?.[1] ?? `sample ${name}`;
}

/** A made-up value for a start form, to begin a trial with and to show in a `curl` line. */
export function sampleOf(schema: unknown, name = "text", depth = 0): unknown {
  if (!isObject(schema) || depth > DEEPEST) return undefined;
  const { default: preset, examples, enum: options, type, properties, items, minimum } = schema;
  const given = preset ?? [examples, options].find(Array.isArray)?.[0];
  if (given !== undefined) return given;
  if (isObject(properties))
    return Object.fromEntries(Object.entries(properties).map(([key, part]) => [key, sampleOf(part, key, depth + 1)]));
  if (type === "array") return [sampleOf(items, name, depth + 1)].filter((item) => item !== undefined);
  if (type === "number" || type === "integer") return Math.max(1, Number(minimum ?? 1));
  return type === "boolean" ? true : type === "string" ? sampleText(schema, name) : undefined;
}
