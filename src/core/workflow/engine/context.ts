import { isObject, readJson } from "../../values/json.ts";
import { requireMatching } from "../../values/json-schema.ts";
import { timeSlices } from "../../values/time-limit.ts";
import { writeJson } from "../../values/write-json.ts";
import { type Definition, DOCUMENT_FIELDS } from "../definition/definition.ts";
import { isFaultOfNode } from "./evaluator.ts";
import { type Conditions, initialState } from "./state.ts";
import { Transition } from "./transition.ts";
import { parseContext } from "./variables.ts";

/** What a definition makes of a run's context as a whole: whether it fits the `input`, and the run's title. */

const LONGEST_TITLE = 300;

/** Throws a refusal that names each field. An `input` need not mention the documents that a run is started on. */
export function requireFittingContext({ inputSchema }: Definition, context: string | null, onDocuments = false): void {
  if (inputSchema === undefined) return;
  const value: unknown = JSON.parse(writeJson(parseContext(context)));
  if (onDocuments && isObject(value)) {
    const schema = readJson(inputSchema);
    const isClosed = isObject(schema) && (schema.additionalProperties ?? schema.unevaluatedProperties ?? true) !== true;
    const named = isClosed ? [...Object.keys(schema.properties ?? {}), ...[schema.required].flat()] : DOCUMENT_FIELDS;
    for (const field of DOCUMENT_FIELDS) if (!named.includes(field)) delete value[field];
  }
  requireMatching(inputSchema, value, "context", "the workflow's input");
}

/** One line. Null where there is none, or it cannot be filled in: a name is no reason to lose a start. */
export async function titleOf(
  definition: Definition,
  context: string | null,
  conditions: Conditions,
): Promise<string | null> {
  if (!definition.title) return null;
  const { evaluator } = new Transition(definition, initialState([], context), conditions);
  const pause = timeSlices();
  for (const _ of evaluator.prepareTitle()) await pause();
  try {
    const title = evaluator.text(definition.title.text).replace(/\s+/g, " ").trim();
    return title.length > LONGEST_TITLE ? `${title.slice(0, LONGEST_TITLE).toWellFormed()}…` : title || null;
  } catch (error) {
    if (!isFaultOfNode(error)) throw error;
    return null;
  }
}
