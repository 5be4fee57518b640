import { type Database, raw, sql } from "../../db/client.ts";
import { EVERY_PASSAGE, FULL_WEIGHT } from "./index/entries.ts";
import type { Kind } from "./kinds.ts";
import { hasGuests, inServices, inSight, type Scope } from "./scope.ts";

/** BM25, with the rarity of a term counted among the records in scope alone. */

export interface Ranked {
  kind: number;
  recordId: number;
  /** About the share of the query that it meets. */
  score: number;
  /** The numbers of its best passages, the best first. */
  passages: number[];
}

export const BEST_PASSAGES = 3;
/** Of a longer query, the rarest count. */
const MOST_TERMS = 40;
/** What keeps the time of a search from growing with the index: about so many postings are read to find candidates. */
const POSTINGS_READ = 8000;

interface Occurrences {
  term: string;
  kind: number;
  records: number;
  passages: number;
}

/**
 * Candidates come from the postings of the rarest terms, and from the heaviest postings of the others. The best
 * `most` of them are then scored on all terms: once as a whole, and once by their best passage.
 */
export async function rankByWords(
  db: Database,
  scope: Scope,
  query: ReadonlyMap<string, number>,
  most: number,
): Promise<Ranked[]> {
  const counted = await countOccurrences(db, scope, [EVERY_PASSAGE, ...query.keys()]);
  const values = valuesOf(query, counted);
  const occurring = counted.filter(({ term, records }) => term !== EVERY_PASSAGE && (records > 0 || hasGuests(scope)));
  occurring.sort((a, b) => (a.records || Infinity) - (b.records || Infinity) || 0);
  const terms = [...new Set(occurring.map(({ term }) => term))].slice(0, MOST_TERMS);
  if (terms.length === 0) return [];

  let unspent = terms.length === 1 ? 0 : POSTINGS_READ;
  const lists = occurring
    .filter(({ term }) => terms.includes(term))
    .map(({ term, kind, records }) => {
      const length = Math.max(most, unspent);
      unspent -= records;
      return { term, kind, length, value: values.get(term) };
    });
  const full = raw(String(FULL_WEIGHT));
  // In a transaction the statement keeps its plan, which takes longer to make than to run.
  return db.$transaction((db) =>
    db.$commitWith<Ranked>(sql`
      SELECT kind, "recordId", score, passages FROM (
        SELECT list.kind, "recordId"
        FROM json_to_recordset(${JSON.stringify(lists)}::json) AS list (term text, kind int, length int, value float8), LATERAL (
          SELECT "recordId", weight FROM search_postings
          WHERE term = list.term AND kind = list.kind AND weight > 0 AND ${inSight(scope)}
          ORDER BY weight DESC, "recordId" DESC LIMIT list.length
        ) AS heaviest
        GROUP BY list.kind, "recordId" ORDER BY sum(value * weight) DESC, list.kind, "recordId" DESC LIMIT ${most}
      ) AS candidate, LATERAL (
        WITH found AS (
          SELECT weight, passages, (${terms.map((term) => values.get(term))}::float8[])[array_position(${terms}::text[], term)] AS value
          FROM search_postings WHERE kind = candidate.kind AND "recordId" = candidate."recordId" AND term = ANY(${terms}::text[])
        )
        SELECT ((SELECT sum(value * weight) FROM found) + coalesce(max(score), 0)) / ${full} AS score,
          coalesce(array_agg(number ORDER BY score DESC, number), '{}') AS passages
        FROM (
          SELECT packed / ${full} AS number, sum(value * (packed % ${full})) AS score FROM found, unnest(passages) AS packed
          GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${raw(String(BEST_PASSAGES))}
        ) AS best
      ) AS scored
      ORDER BY score DESC, kind, "recordId" DESC`),
  );
}

/** The numbers of one record's passages that have any of the terms, the best first. A term's rarity is that within the record. */
export async function rankPassages(
  db: Database,
  { code }: Kind,
  recordId: number,
  query: ReadonlyMap<string, number>,
): Promise<number[]> {
  const postings = await db.searchPosting.findMany({
    where: { kind: code, recordId, term: { in: [EVERY_PASSAGE, ...query.keys()] } },
  });
  const values = valuesOf(
    query,
    postings.map(({ term, passages }) => ({ term, passages: passages.length })),
  );
  const scores = new Map<number, number>();
  for (const { term, passages } of postings.filter(({ term }) => values.has(term))) {
    for (const packed of passages) {
      const number = Math.floor(packed / FULL_WEIGHT);
      scores.set(number, (scores.get(number) ?? 0) + (values.get(term) ?? 0) * (packed % FULL_WEIGHT));
    }
  }
  return [...scores].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([number]) => number);
}

function countOccurrences(db: Database, scope: Scope, terms: string[]): Promise<Occurrences[]> {
  return db.$transaction((db) =>
    db.$commitWith<Occurrences>(sql`
      SELECT asked.term, among.kind, counted.*
      FROM unnest(${terms}::text[]) AS asked (term), unnest(${scope.kinds.map(({ code }) => code)}::int[]) AS among (kind), LATERAL (
        SELECT coalesce(sum(records), 0)::float8 AS records, coalesce(sum(passages), 0)::float8 AS passages
        FROM search_terms WHERE term = asked.term AND kind = among.kind AND ${inServices(scope)}
      ) AS counted`),
  );
}

/** Each term's share of the query, by its inverse document frequency. */
function valuesOf(
  query: ReadonlyMap<string, number>,
  counted: Pick<Occurrences, "term" | "passages">[],
): Map<string, number> {
  const having = new Map<string, number>();
  for (const { term, passages } of counted) having.set(term, (having.get(term) ?? 0) + passages);
  const all = having.get(EVERY_PASSAGE) ?? 0;
  const rarity = (count: number): number => Math.log(1 + (all - count + 0.5) / (count + 0.5));
  const values = [...query].map(([term, emphasis]) => [term, emphasis * rarity(having.get(term) ?? 0)] as const);
  const total = values.reduce((sum, [, value]) => sum + value, 0);
  return new Map(values.map(([term, value]) => [term, value / total]));
}
