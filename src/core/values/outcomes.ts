import { isObject } from "./json.ts";

/** The choices that an output's schema requires in its field `outcome`. A node's `outcomes` are written there. */
export function outcomesIn(schema: unknown): string[] {
  if (!isObject(schema) || !Array.isArray(schema.required) || !schema.required.includes("outcome")) return [];
  const field = isObject(schema.properties) ? schema.properties.outcome : null;
  const choices: unknown[] = isObject(field) && Array.isArray(field.enum) ? field.enum : [];
  return choices.every((each) => typeof each === "string") ? choices : [];
}
