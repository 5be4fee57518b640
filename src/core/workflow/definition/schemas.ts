import { isObject } from "../../values/json.ts";
import { LargeNumber } from "../../values/large-numbers.ts";
import type { Report } from "./field-reader.ts";

/** The JSON Schemas in a definition. */

export const schemaText = (written: unknown): string => JSON.stringify(written, boundAsDouble);

/**
 * Generated schemas bound an int64 with 9223372036854775807. No output can hold such a number, so the nearest double
 * serves. Elsewhere in a schema it becomes the string of its digits, which is how an output has to give it.
 */
function boundAsDouble(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const isBound = /^((exclusive)?m(in|ax)imum|multipleOf|m(in|ax)(Length|Items|Properties))$/i.test(name);
  return isBound && this[name] instanceof LargeNumber ? Number(value) : value;
}

/** Outcomes become a part of the output's schema, so every route that checks an output, and every form, knows them. */
export function withOutcomes(written: unknown, outcomes: string[], report: Report): unknown {
  const schema = isObject(written) ? written : {};
  const { type = "object", properties = {}, required = [] } = schema;
  // The check of the schema itself names these faults.
  if (!isObject(properties) || !Array.isArray(required)) return written;
  if (written === false || ![type].flat().includes("object"))
    report('"outcomes" adds the field "outcome" to the output, so "output" must describe an object');
  const { outcome: own, ...others } = properties;
  const { enum: choices, ...rest } = isObject(own) ? own : {};
  if (Array.isArray(choices) && outcomes.some((each) => !choices.includes(each)))
    report('"output" has a field "outcome" with other choices than "outcomes"; leave that field out');
  return {
    ...schema,
    type: "object",
    required: [...new Set(["outcome", ...required])],
    properties: { outcome: { ...rest, type: "string", enum: outcomes }, ...others },
  };
}
