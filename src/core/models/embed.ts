import { ModelError } from "../../model/errors.ts";
import type { Core } from "../kernel/context.ts";
import { type Metering, metered, redactedError } from "./metered.ts";
import { embeddingModelOf, openModel } from "./models.ts";

/** One request to `ARP_EMBEDDING_MODEL`, which gives a vector for each text. It is paid for, and fails, as `askModel` is. */
export async function embed(
  core: Core,
  { texts, payerId, ...metering }: Metering & { texts: string[]; payerId: number | null },
): Promise<{ vectors: number[][]; tokens: number }> {
  if (texts.length === 0) return { vectors: [], tokens: 0 };
  const name = embeddingModelOf(core);
  if (name === null)
    throw new ModelError(
      "down",
      "the server has no model for embeddings: set ARP_EMBEDDING_MODEL, beside OPENAI_API_KEY or OPENAI_BASE_URL",
    );
  const { model, redact } = await openModel(core, null, name, "embeddings");
  const atMost = texts.reduce((sum, text) => sum + Math.ceil(Buffer.byteLength(text) / 3) + 1, 0);
  const need = { connectorId: null, payerId, tokens: atMost, wanted: atMost };
  try {
    return await metered(core, need, metering, async (_, signal) => {
      const { vectors, tokens } = await model.embed(texts, signal);
      return { vectors, tokens: tokens ?? Math.ceil(0.75 * atMost) };
    });
  } catch (error) {
    throw redactedError(error, redact);
  }
}
