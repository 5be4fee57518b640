import { z } from "zod";
import { getDocument } from "../../documents/queries.ts";
import { DOCUMENT_ID } from "../../documents/tools/input.ts";
import { requirePermission } from "../../kernel/caller.ts";
import type { BuiltInTool } from "../../kernel/tool.ts";
import { embeddingModelOf } from "../../models/models.ts";
import { conflict } from "../../values/refusal.ts";
import { indexerOf } from "../index/indexer.ts";
import { DESCRIPTIONS } from "../kinds.ts";
import { embedPassages, PASSAGES_AT_ONCE } from "../meaning/embed-passages.ts";
import { refuseModelError } from "../waiting-caller.ts";

const input = z.strictObject({ document_id: DOCUMENT_ID });

const NO_MODEL =
  "No embedding model is set up, so descriptions are compared by their words. " +
  "Start the server with ARP_EMBEDDING_MODEL, beside OPENAI_API_KEY or OPENAI_BASE_URL.";

/** The background would do it too. This does it now, and says why where it cannot. */
export const createDescriptionEmbedding: BuiltInTool<typeof input> = {
  name: "create_description_embedding",
  description: "Embeds a document's description, so that find_similar_descriptions finds it by meaning.",
  input,
  effect: "idempotent",
  async run(ctx, { document_id }, signal) {
    const { core } = ctx;
    const caller = requirePermission(ctx, "document:read");
    const { id, description } = await getDocument(ctx, document_id);
    const model = embeddingModelOf(core);
    const outcome = { document_id: String(id), embedded: false, model };
    if (model === null) return { ...outcome, message: NO_MODEL };
    if (!description?.trim())
      return {
        ...outcome,
        message: "It has no description; make one with create_document_description. Its text is embedded by itself.",
      };

    // Another server may have stored the description a moment ago.
    await core.feed.flush();
    await indexerOf(core).reach([DESCRIPTIONS], signal);
    const where = { kind: DESCRIPTIONS.code, recordId: id };
    const select = { kind: true, recordId: true, number: true, title: true, text: true };
    const due = await core.db.searchPassage.findMany({ where: { ...where, model: { not: model } }, select });
    const terms = { model, payerId: caller.id, signal, onCharge: ctx.sender?.onCharge };
    while (due.length > 0) await embedPassages(core, due.splice(0, PASSAGES_AT_ONCE), terms).catch(refuseModelError);
    const stored = await core.db.searchPassage.findFirst({ where: { ...where, model, vector: { not: null } } });
    if (!stored?.vector)
      throw conflict(`the description of document ${id} was refused by the model, or has just changed`);
    return { ...outcome, embedded: true, dimensions: stored.vector.length };
  },
};
