import { z } from "zod";
import { startOfText } from "../for-models.ts";
import { readDocument } from "../sheets.ts";
import { DOCUMENT_ID, tool } from "./input.ts";

/** It fits the limit on a node's output, in any script. */
const MOST_CHARACTERS = 150_000;

export const createDocumentOcr = tool({
  name: "create_document_ocr",
  description:
    "Waits until a document has been read, and gives its text and a confidence from 0 to 1. " +
    "Text that needed no OCR counts as 1.",
  input: z.object({ document_id: DOCUMENT_ID }),
  effect: "reads",
  async run(ctx, { document_id }, signal) {
    const { id } = await readDocument(ctx, document_id, signal);
    const { text, isCut } = await startOfText(ctx.core, id, MOST_CHARACTERS);
    // By the length of their text, so that the blank back of a sheet does not count against it.
    const [{ confidence }] = await ctx.core.db.$queryRaw<[{ confidence: number | null }]>`
      SELECT sum(coalesce(confidence, 1) * (length(text) + 1)) / sum(length(text) + 1) AS confidence
      FROM document_pages WHERE "documentId" = ${id}`;
    return { text, confidence: Math.round(1000 * (confidence ?? 1)) / 1000, ...(isCut && { truncated: true }) };
  },
});
