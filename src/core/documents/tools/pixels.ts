import { z } from "zod";
import { readDocument } from "../sheets.ts";
import { SIMILAR_BY_DEFAULT, similarTo, storeFingerprints } from "../similar.ts";
import { DOCUMENT_ID, tool } from "./input.ts";

const MOST_SIMILAR = 50;

export const createDocumentEmbedding = tool({
  name: "create_document_embedding",
  description:
    "Stores an embedding of the pixels of a document's first page, by which find_similar_documents finds it. It needs no model.",
  input: z.object({ document_id: DOCUMENT_ID }),
  effect: "idempotent",
  async run(ctx, { document_id }, signal) {
    const { id } = await readDocument(ctx, document_id, signal);
    await storeFingerprints(ctx.core, [id], signal);
    return { document_id: String(id), embedded: true };
  },
});

export const findSimilarDocuments = tool({
  name: "find_similar_documents",
  description:
    "Finds the documents that look like this one: its copies, its crops, and those that it is a crop of. " +
    "The most alike come first, each with a score up to 1.",
  input: z.object({
    document_id: DOCUMENT_ID,
    limit: z
      .int()
      .min(1)
      .nullish()
      .describe(`How many at most. Default ${SIMILAR_BY_DEFAULT}, and never more than ${MOST_SIMILAR}.`),
  }),
  effect: "reads",
  async run(ctx, { document_id, limit }, signal) {
    const { id } = await readDocument(ctx, document_id, signal);
    const similar = await similarTo(ctx, id, Math.min(limit ?? SIMILAR_BY_DEFAULT, MOST_SIMILAR), signal);
    return {
      documents: similar.map(({ document, score }) => ({
        document_id: String(document.id),
        name: document.name,
        score: Math.round(1000 * score) / 1000,
      })),
    };
  },
});
