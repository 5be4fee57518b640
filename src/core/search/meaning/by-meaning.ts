import { LRUCache } from "lru-cache";
import { raw, sql } from "../../../db/client.ts";
import { ModelError } from "../../../model/errors.ts";
import type { Core } from "../../kernel/context.ts";
import { perServer } from "../../kernel/per-server.ts";
import { BudgetSpent } from "../../models/budgets.ts";
import { embed } from "../../models/embed.ts";
import { embeddingModelOf } from "../../models/models.ts";
import type { Ranked } from "../by-words.ts";
import { EVERY_PASSAGE } from "../index/entries.ts";
import { inServices, inSight, type Scope } from "../scope.ts";
import { closenessTo, UNRELATED_TEXTS } from "./closeness.ts";
import { toVector, type Vector } from "./vectors.ts";

/** So many passages with the nearest signs are compared exactly. */
const NEAREST = 200;
const LONGEST_TEXT = 2000;
const TIMEOUT_MS = 4000;
/** After a failure, searches leave the model alone for this many times as long as that took. */
const REST_FACTOR = 5;

const memoryOf = perServer(() => ({
  queries: new LRUCache<string, Vector>({ max: 200 }),
  unrelated: [] as Int8Array[],
  restUntil: 0,
}));

/** The records in scope that are close to a query in meaning. Null where the model or the embeddings are not to be had. */
export async function rankByMeaning(core: Core, scope: Scope, text: string): Promise<Ranked[] | null> {
  const model = embeddingModelOf(core);
  if (model === null) return null;
  const kinds = scope.kinds.map(({ code }) => code);
  const embedded = sql`model = ${model} AND kind = ANY(${kinds}::int[]) AND "serviceId" >= 0 AND ${inSight(scope)}`;
  const [{ hasAny, passages }] = await core.db.$queryRaw<[{ hasAny: boolean; passages: number }]>`
    SELECT EXISTS (SELECT FROM search_passages WHERE ${embedded}) AS "hasAny", coalesce(sum(passages), 0)::float8 AS passages
    FROM search_terms WHERE term = ${EVERY_PASSAGE} AND kind = ANY(${kinds}::int[]) AND ${inServices(scope)}`;
  const query = hasAny ? await embedQuery(core, text.slice(0, LONGEST_TEXT).toWellFormed(), scope.viewer.id) : null;
  if (!query) return null;

  const nearest = await core.db.$queryRaw<{ kind: number; recordId: number; number: number; vector: Buffer }[]>`
    SELECT nearest.*, (
      SELECT vector FROM search_passages stored
      WHERE (stored.kind, stored."recordId", stored.number) = (nearest.kind, nearest."recordId", nearest.number))
    FROM (
      SELECT kind, "recordId", number FROM search_passages WHERE ${embedded} AND length(signs) = ${query.signs.length}
      ORDER BY bit_count(signs # ${query.signs}::varbit), kind, "recordId" DESC, number LIMIT ${raw(String(NEAREST))}
    ) AS nearest`;
  const closenessOf = closenessTo(query.bytes, memoryOf(core).unrelated, passages);
  const close = nearest
    .map(({ vector, ...passage }) => ({ ...passage, score: closenessOf(new Int8Array(vector)) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score);
  const records = new Map<string, Ranked>();
  for (const { number, ...passage } of close) {
    const key = `${passage.kind} ${passage.recordId}`;
    const record = records.get(key) ?? { ...passage, passages: [] };
    record.passages.push(number);
    records.set(key, record);
  }
  return [...records.values()];
}

async function embedQuery(core: Core, text: string, payerId: number): Promise<Vector | null> {
  const memory = memoryOf(core);
  const known = memory.queries.get(text);
  const began = performance.now();
  if (known || began < memory.restUntil) return known ?? null;
  const vectorsOf = async (texts: string[]): Promise<Vector[]> =>
    (await embed(core, { texts, payerId, signal: core.stopping, timeoutMs: TIMEOUT_MS })).vectors.map(toVector);
  try {
    if (memory.unrelated.length === 0) memory.unrelated = (await vectorsOf(UNRELATED_TEXTS)).map(({ bytes }) => bytes);
    const [vector = null] = await vectorsOf([text]);
    if (vector) memory.queries.set(text, vector);
    return vector;
  } catch (error) {
    if (error instanceof BudgetSpent || core.stopping.aborted) return null;
    if (!(error instanceof ModelError)) throw error;
    if (!error.isRefusal) memory.restUntil = performance.now() + REST_FACTOR * (performance.now() - began);
    core.log.warn(`a search went by words alone: ${error.message}`);
    return null;
  }
}
