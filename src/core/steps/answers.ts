import type { Reply } from "../../model/reply.ts";
import { cleanJson, parseJson, readJson } from "../values/json.ts";
import { requireMatchingOutput } from "../values/json-schema.ts";
import { Refusal } from "../values/refusal.ts";

/** What a model is told about its answer, and whether the one that it gave will do. */

export const askingFor = (schema: string): string =>
  `Give your final answer as one JSON value and nothing else. It must fit this JSON Schema:\n${schema}`;

const UNRUN_CALL = "You wrote a tool call as plain text, so it was not run. Call the tool, or answer without it.";

/** The node's output as JSON text, or what the model is to be told instead. */
export function judge({ text, unrunCall }: Reply, schema: string | undefined): { output: string } | { misfit: string } {
  if (unrunCall === "unreadable") return { misfit: UNRUN_CALL };
  if (text.trim() === "") return { misfit: "Your answer was empty. Give your answer." };
  if (schema === undefined) return { output: JSON.stringify(cleanJson(text, "the answer")) };

  const values = jsonIn(text);
  let problem: string | undefined;
  // A model that is asked for a string seldom puts quotes around it.
  const { type, enum: choices } = JSON.parse(schema);
  if (type === "string" || choices) values.push(text.trim());
  for (const value of values) {
    try {
      const output = parseJson(value, "output");
      requireMatchingOutput(schema, output);
      return { output: output ?? "null" };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problem ??= error.message.replace("the task's schema", "the schema");
    }
  }
  return { misfit: `Your answer cannot be used: ${problem ?? "it is not valid JSON"}. ${askingFor(schema)}` };
}

/** The whole text as JSON or, failing that, its only code block. With two blocks it would be a guess which is meant. */
function jsonIn(text: string): unknown[] {
  const blocks = text.split(/^[ \t]*```[a-z]*[ \t]*\r?$/im);
  // Fences that stand around the whole answer need not have lines of their own.
  const fenced = blocks.length === 3 ? blocks[1] : /^```(?:json)?(.*)```$/is.exec(text.trim())?.[1];
  for (const candidate of fenced === undefined ? [text] : [text, fenced]) {
    try {
      return [readJson(candidate)];
    } catch {
      // The next may be JSON.
    }
  }
  return [];
}
