import { z } from "zod";
import { requirePermission } from "../../kernel/caller.ts";
import type { Context } from "../../kernel/context.ts";
import { hasServerModel } from "../../models/models.ts";
import { badInput, Refusal } from "../../values/refusal.ts";
import { storable } from "../../values/text.ts";
import { updateDocument } from "../edit.ts";
import { askForTool, showDocuments } from "../for-models.ts";
import { getDocument } from "../queries.ts";
import { pendingReading, readDocument } from "../sheets.ts";
import { DOCUMENT_ID, PROMPT, tool } from "./input.ts";

const ROOM = { characters: 8000, images: 3 };
const USUAL_PROMPT =
  "Describe this document in two to four sentences, so that someone can find it again: what kind it is, what it shows, " +
  "and its chief names, dates and amounts. Answer with the description alone.";

export const createDocumentDescription = tool({
  name: "create_document_description",
  description:
    "Stores a description of a document, in place of the one that it has: the given text or, without one, what the server's vision model writes.",
  input: z.object({
    document_id: DOCUMENT_ID,
    text: z.string().trim().min(1).nullish().describe("The description, where you have written it"),
    prompt: PROMPT.describe("What the model is to write about"),
  }),
  effect: "idempotent",
  pending: async (ctx, { document_id, text }) => (text ? null : pendingReading(ctx, document_id)),
  async run(ctx, { document_id, text, prompt }, signal) {
    requirePermission(ctx, "document:update");
    const description = text ?? (await describe(ctx, document_id, prompt || USUAL_PROMPT, signal));
    const { id } = await updateDocument(ctx, document_id, { description });
    return { document_id: String(id), description };
  },
});

async function describe(ctx: Context, id: string, prompt: string, signal: AbortSignal): Promise<string> {
  await getDocument(ctx, id);
  if (!hasServerModel(ctx.core))
    throw badInput(
      "no model is set up to write a description: give one as `text`, or start the server with OPENAI_API_KEY or OPENAI_BASE_URL",
    );
  const { text, images } = await showDocuments(ctx.core, [await readDocument(ctx, id, signal)], ROOM, signal);
  const reply = await askForTool(ctx, [{ role: "user", content: `${text}\n\n${prompt}`, images }], signal);
  const description = storable(reply.text).trim();
  if (!description) throw new Refusal("UNAVAILABLE", "the model's description was empty");
  return description;
}
