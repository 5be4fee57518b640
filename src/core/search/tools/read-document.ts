import { z } from "zod";
import type { Row } from "../../../db/client.ts";
import { waitForReading } from "../../documents/reading/wait.ts";
import { pendingReading } from "../../documents/sheets.ts";
import { DOCUMENT_ID } from "../../documents/tools/input.ts";
import type { Core } from "../../kernel/context.ts";
import type { BuiltInTool } from "../../kernel/tool.ts";
import { badInput, conflict } from "../../values/refusal.ts";
import { rankPassages } from "../by-words.ts";
import { parseQuery } from "../find.ts";
import type { Passage } from "../index/entries.ts";
import { indexerOf } from "../index/indexer.ts";
import { DOCUMENTS } from "../kinds.ts";
import { badCursor, citationOf, PAGING, pageSize, parseOffset, shortened } from "./inputs.ts";

/** However they are escaped, this many fit the line of an MCP client. So do this many passages of the index. */
const MOST_CHARACTERS = 8000;
const MOST_PASSAGES = 4;

const input = z.strictObject({
  document_id: DOCUMENT_ID,
  query: z.string().nullish().describe("Read only the passages that fit these words, the best first."),
  page: z.int().min(1).nullish().describe("Without a query, the page to begin at."),
  ...PAGING,
});
type Input = z.output<typeof input>;

interface Portion {
  passages: Passage[];
  next: string | null;
}

export const readDocumentContext: BuiltInTool<typeof input> = {
  name: "read_document_context",
  description:
    "Reads a document's text, a portion at a time and with page numbers to cite. It waits for a new upload to be read.",
  input,
  effect: "reads",
  pending: (ctx, { document_id }) => pendingReading(ctx, document_id),
  async run(ctx, input, signal) {
    const document = await waitForReading(ctx, input.document_id, signal);
    const { id, name, status, error, pageCount, description } = document;
    if (status === "failed") throw conflict(`document ${id} could not be read: ${error}`);
    const read = input.query?.trim() ? readBestPassages : readOn;
    const { passages, next } = await read(ctx.core, document, input);
    return {
      document_id: String(id),
      name,
      page_count: pageCount,
      description: input.cursor ? undefined : shortened(description, 500),
      passages: passages.map((passage) => ({ ...passage, citation: citationOf(name, passage.page) })),
      next_cursor: next,
    };
  },
};

/** Its cursor is a page, and how many of that page's characters have been read. */
async function readOn({ db }: Core, { id, pageCount }: Row.Document, { page, limit, cursor }: Input): Promise<Portion> {
  if (cursor && !/^\d{1,9}:\d{1,9}$/.test(cursor)) throw badCursor(cursor);
  const [first = 1, skipped = 0] = cursor ? cursor.split(":").map(Number) : [page ?? 1];
  if (first > Math.max(pageCount, 1)) throw badInput(`there is no page ${first}; document ${id} has ${pageCount}`);
  const pages = await db.$queryRaw<{ number: number; text: string }[]>`
    SELECT number, substr(text, CASE WHEN number = ${first} THEN ${skipped + 1}::int ELSE 1 END, ${MOST_CHARACTERS + 1}) AS text
    FROM document_pages WHERE "documentId" = ${id} AND number >= ${first} ORDER BY number LIMIT ${pageSize(limit)}`;

  const passages: Passage[] = [];
  let room = MOST_CHARACTERS;
  for (const { number, text } of pages) {
    // Postgres counts code points.
    const { length } = [...text];
    if (length > room && passages.length > 0) break;
    if (length > room) {
      const part = [...text]
        .slice(0, room)
        .join("")
        .replace(/(?<=\s)\S{1,100}$/, "");
      return { passages: [{ page: number, text: part }], next: `${number}:${skipped + [...part].length}` };
    }
    passages.push({ page: number, text });
    room -= length;
  }
  const last = passages.at(-1)?.page ?? pageCount;
  return { passages, next: last < pageCount ? `${last + 1}:0` : null };
}

async function readBestPassages(core: Core, { id }: Row.Document, { query, limit, cursor }: Input): Promise<Portion> {
  const { terms } = parseQuery(query ?? "", "query");
  const start = parseOffset(cursor);
  const end = start + Math.min(pageSize(limit), MOST_PASSAGES);
  await indexerOf(core).catchUp([DOCUMENTS]);
  const ranked = await rankPassages(core.db, DOCUMENTS, id, terms);
  const passages = await core.db.$queryRaw<Passage[]>`
    SELECT page, text FROM unnest(${ranked.slice(start, end)}::int[]) WITH ORDINALITY AS wanted (number, place)
    JOIN search_passages USING (number) WHERE kind = ${DOCUMENTS.code} AND "recordId" = ${id} ORDER BY place`;
  return { passages, next: ranked.length > end ? String(end) : null };
}
