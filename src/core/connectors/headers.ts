import { isObject } from "../values/json.ts";
import { count } from "../values/limits.ts";
import { badInput, overLimit } from "../values/refusal.ts";
import { quote } from "../values/text.ts";

export type Headers = Record<string, string>;

const MOST_CHARACTERS = 16_000;
const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const VALUE = /^[\t\x20-\x7e\xa0-\xff]*$/;
/** They say where a request goes and where it ends, which the connector's URL and the body decide. */
const RESERVED = /^(host|content-length|transfer-encoding|connection|keep-alive|upgrade|expect|te|trailer)$/i;

/** Why a header cannot be sent, in words that hold no value. Null where it can. */
export function headerProblem(name: string, value: string): string | null {
  // A whole line that was pasted as a name holds the value too.
  if (!NAME.test(name))
    return "a header's name may hold only letters, digits and signs such as -, and no colon or space";
  if (RESERVED.test(name)) return `the header ${quote(name)} is the server's to set`;
  return VALUE.test(value)
    ? null
    : `the header ${quote(name)} holds a line break or a character that HTTP cannot carry`;
}

/** A connector's headers, from an input. */
export function parseHeaders(given: unknown): Headers {
  if (given === null) return {};
  if (!isObject(given))
    throw badInput('headers must be an object of names and values, such as {"Authorization": "Bearer …"}');
  const seen = new Set<string>();
  const entries = Object.entries(given).map(([name, value]): [string, string] => {
    const text = typeof value === "string" ? value.trim() : "";
    const problem = headerProblem(name, text);
    if (problem) throw badInput(problem);
    if (typeof value !== "string") throw badInput(`the value of the header ${quote(name)} must be a string`);
    if (seen.has(name.toLowerCase())) throw badInput(`the header ${quote(name)} is given twice`);
    seen.add(name.toLowerCase());
    return [name, text];
  });
  if (entries.flat().join("").length > MOST_CHARACTERS)
    throw overLimit(`headers are over the limit of ${count(MOST_CHARACTERS)} characters`);
  return Object.fromEntries(entries);
}
