import { type Row, rowsOf, sql } from "../../../db/client.ts";
import { ModelError } from "../../../model/errors.ts";
import type { Core } from "../../kernel/context.ts";
import { embed } from "../../models/embed.ts";
import type { Metering } from "../../models/metered.ts";
import { toVector } from "./vectors.ts";

export type DuePassage = Pick<Row.SearchPassage, "kind" | "recordId" | "number" | "title" | "text">;
export const DUE_COLUMNS = sql`kind, "recordId", number, title, text`;
/** What a model on a processor embeds well within the timeout. */
export const PASSAGES_AT_ONCE = 16;
export const EMBEDDING_TIMEOUT_MS = 120_000;

/** A text that is refused at this length is not refused for its length. */
const SHORTEST_CUT = 250;

interface Terms {
  model: string;
  payerId: number | null;
  signal: AbortSignal;
  onCharge?: Metering["onCharge"];
}

/** Embeds passages and stores the result, but for one whose text has changed meanwhile. Throws what `embed` does. */
export async function embedPassages(core: Core, passages: DuePassage[], terms: Terms): Promise<void> {
  const texts = passages.map(({ title, text }) => `${title}\n${text}`.trim());
  const vectors = await embedWhatIsTaken(core, texts, terms);
  const rows = passages.map((passage, index) => {
    const numbers = vectors[index];
    if (!numbers) return passage;
    const { bytes, signs } = toVector(numbers);
    return { ...passage, signs, vector: `\\x${Buffer.from(bytes.buffer).toString("hex")}` };
  });
  // It skips what the indexer is rewriting, since waiting for that could deadlock. Such a passage stays due.
  await core.db.$executeRaw`
    UPDATE search_passages SET model = ${terms.model}, signs = made.signs, vector = made.vector
    FROM ${rowsOf("search_passages", rows)} AS made, LATERAL (
      SELECT ctid FROM search_passages stored
      WHERE (stored.kind, stored."recordId", stored.number) = (made.kind, made."recordId", made.number)
        AND stored.title = made.title AND stored.text = made.text FOR UPDATE SKIP LOCKED
    ) AS unchanged WHERE search_passages.ctid = unchanged.ctid`;
}

/** A refusal of one text must not hold up all others. So it asks for fewer, then for less, and then gives null for that text. */
async function embedWhatIsTaken(core: Core, texts: string[], terms: Terms): Promise<(number[] | null)[]> {
  const request = {
    payerId: terms.payerId,
    signal: terms.signal,
    onCharge: terms.onCharge,
    timeoutMs: EMBEDDING_TIMEOUT_MS,
  };
  try {
    return (await embed(core, { ...request, texts })).vectors;
  } catch (error) {
    if (!(error instanceof ModelError && error.isRefusal)) throw error;
    const [text = ""] = texts;
    if (texts.length > 1) {
      const half = Math.ceil(texts.length / 2);
      const first = await embedWhatIsTaken(core, texts.slice(0, half), terms);
      return [...first, ...(await embedWhatIsTaken(core, texts.slice(half), terms))];
    }
    if (text.length > SHORTEST_CUT)
      return embedWhatIsTaken(core, [text.slice(0, text.length / 2).toWellFormed()], terms);
    // Where it refuses this too, the fault is not the text's.
    await embed(core, { ...request, texts: ["OK"] });
    core.log.warn(`a passage will be found by its words alone: ${error.message}`);
    return [null];
  }
}
