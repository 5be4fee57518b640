import { z } from "zod";
import { DOCUMENT_ID } from "../../documents/tools/input.ts";
import { badInput } from "../../values/refusal.ts";
import { quote } from "../../values/text.ts";

/** What the tools that find have in common. A result is short enough for any MCP client, and says how to get the next. */

/** Takes a number too, as a document's id does. */
export const optionalId = (description: string) => DOCUMENT_ID.describe(description).nullish();

const MOST_RESULTS = 25;

export const PAGING = {
  limit: z.int().min(1).nullish().describe(`How many at most. Default 10, and never more than ${MOST_RESULTS}.`),
  cursor: optionalId("The next_cursor of the call before."),
};
export const IN_SERVICE = { service_id: optionalId("Only the documents of this service.") };

export const pageSize = (limit: number | null | undefined): number => Math.min(limit ?? 10, MOST_RESULTS);

export function badCursor(cursor: string): Error {
  return badInput(`invalid cursor ${quote(cursor)}: give the next_cursor of the call before, or none`);
}

/** For a ranking: how many results came before. */
export function parseOffset(cursor: string | null | undefined): number {
  if (cursor && !/^\d{1,4}$/.test(cursor)) throw badCursor(cursor);
  return Number(cursor ?? 0);
}

export const citationOf = (name: string, page: number | null): string =>
  page === null ? name : `${name}, page ${page}`;

export const shortened = (text: string | null, length: number): string | null =>
  text && text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
