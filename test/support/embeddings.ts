import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { failing, send } from "./model.ts";
import { indexed } from "./search.ts";

/** A stand-in for an embedding model, which knows a few synonyms. */

const TOPICS = [/\b(car|automobile|vehicle)\b/i, /\b(doctor|physician)\b/i, /\b(refund|money back)\b/i];

/** The same for the same text, and otherwise anything. */
export const noise = (text, length = 64) =>
  [...createHash("shake256", { outputLength: length }).update(text).digest()].map((byte) => byte / 128 - 1);

/** As with real models, all texts have a good deal in common. */
const byTopic = (text) => [8, ...TOPICS.map((topic) => (topic.test(text) ? 10 : 0)), ...noise(text)];

/** Call it inside a test. `gate` may answer in its place, and `texts` gathers `[model, text]` for all that it embedded. */
export async function startEmbeddingModel(vectorOf = byTopic) {
  const model = { texts: [], requests: 0, gate: () => undefined };
  const server = createServer(async (request, response) => {
    const body = await json(request).catch(() => null);
    model.requests++;
    if (request.url !== "/v1/embeddings") return failing(404, "no such route")(response);
    if (!body?.model || !body.input?.length || body.input.some((text) => text === "" || !text.isWellFormed()))
      return failing(400, "'$.input' is invalid")(response);
    const instead = model.gate(body.input);
    if (instead) return instead(response);
    model.texts.push(...body.input.map((text) => [body.model, text]));
    const data = body.input.map((text, index) => ({ object: "embedding", index, embedding: vectorOf(text) }));
    const tokens = body.input.join(" ").split(/\s+/).length;
    send(response, 200, { object: "list", data, usage: { prompt_tokens: tokens, total_tokens: tokens } });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const env = { OPENAI_BASE_URL: `http://127.0.0.1:${server.address().port}/v1`, ARP_EMBEDDING_MODEL: "small" };
  return Object.assign(model, { env });
}

/** Waits until all that was written before the call has been through the model of that name. */
export async function embedded(arp, name = "small") {
  await indexed(arp);
  await expect.poll(() => arp.sql("SELECT text FROM search_passages WHERE model <> $1", [name])).toEqual([]);
}
