import { createHash } from "node:crypto";
import { type Queries, rowsOf, type Sql, sql } from "../../../db/client.ts";
import type { Kind, Source } from "../kinds.ts";
import { postingsOf, splitUp } from "./entries.ts";

/** The index names a service by its id, and none by this. */
export const NO_SERVICE = 0;

const POSTINGS_AT_ONCE = 4000;
const PASSAGES_AT_ONCE = 500;

/** Makes the index agree with these records as they are now, or are gone. The caller holds the lock on the kind's cursor. */
export async function reindex(db: Queries, kind: Kind, ids: number[]): Promise<void> {
  const sources = await kind.read(db, ids);
  const stored = await db.$queryRaw<{ recordId: number; fingerprint: string }[]>`
    SELECT "recordId", fingerprint FROM search_passages
    WHERE kind = ${kind.code} AND "recordId" = ANY(${ids}::int[]) AND number = 0`;
  const outdated = new Map(stored.map(({ recordId, fingerprint }) => [recordId, fingerprint]));
  const passageRows: object[] = [];
  const postingRows: object[] = [];
  const lengths = new Map<number, number>();

  for (const source of sources) {
    const fingerprint = fingerprintOf(source);
    if (outdated.get(source.id) === fingerprint) {
      outdated.delete(source.id);
      continue;
    }
    const [recordId, serviceId] = [source.id, source.serviceId ?? NO_SERVICE];
    const { title, passages } = splitUp(source);
    lengths.set(recordId, passages.length);
    for (const [number, passage] of passages.entries()) {
      const own = number === 0 ? { title, fingerprint } : { title: "" };
      passageRows.push({ recordId, number, serviceId, ...passage, ...own });
    }
    for (const posting of await postingsOf(title, passages))
      postingRows.push(Object.assign(posting, { recordId, serviceId }));
  }

  if (outdated.size > 0) await remove(db, kind, [...outdated.keys()], lengths);
  for (const rows of chunksOf(passageRows, PASSAGES_AT_ONCE)) await savePassages(db, kind, rows);
  for (const rows of chunksOf(postingRows, POSTINGS_AT_ONCE)) await addPostings(db, kind, rows);
}

function fingerprintOf({ serviceId, title, texts }: Source): string {
  const hash = createHash("sha1").update(JSON.stringify([serviceId, title]));
  for (const { page, text } of texts) hash.update(`\0${page}\0`).update(text);
  return hash.digest("base64url");
}

function* chunksOf<T>(items: T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** Adds the postings of `changed` to the counts of their terms, or takes them off. */
const countTerms = (sign: Sql): Sql => sql`
  INSERT INTO search_terms AS counted (term, kind, "serviceId", records, passages)
  SELECT term, kind, "serviceId", ${sign} count(*), ${sign} sum(greatest(cardinality(passages), 1))
  FROM changed GROUP BY term, kind, "serviceId"
  ON CONFLICT (term, kind, "serviceId")
  DO UPDATE SET records = counted.records + excluded.records, passages = counted.passages + excluded.passages`;

/** Leaves the passages that are about to be overwritten, for the sake of their embeddings. */
async function remove(db: Queries, { code }: Kind, ids: number[], lengths: Map<number, number>): Promise<void> {
  const kept = ids.map((id) => lengths.get(id) ?? 0);
  const [{ unused }] = await db.$queryRaw<[{ unused: string[] }]>`
    WITH surplus AS (
      DELETE FROM search_passages WHERE kind = ${code} AND "recordId" = ANY(${ids}::int[])
        AND number >= (${kept}::int[])[array_position(${ids}::int[], "recordId")]
    ),
    changed AS (DELETE FROM search_postings WHERE kind = ${code} AND "recordId" = ANY(${ids}::int[]) RETURNING *),
    recounted AS (${countTerms(sql`-`)} RETURNING term, records)
    SELECT ARRAY(SELECT term FROM recounted WHERE records = 0) AS unused`;
  if (unused.length > 0)
    await db.$executeRaw`DELETE FROM search_terms WHERE term = ANY(${unused}::text[]) AND kind = ${code} AND records = 0`;
}

function savePassages(db: Queries, { code }: Kind, rows: object[]): Promise<number> {
  return db.$executeRaw`
    INSERT INTO search_passages AS stored (kind, "recordId", number, "serviceId", page, title, text, fingerprint)
    SELECT ${code}, "recordId", number, "serviceId", page, title, text, fingerprint FROM ${rowsOf("search_passages", rows)}
    ON CONFLICT (kind, "recordId", number) DO UPDATE
    SET "serviceId" = excluded."serviceId", page = excluded.page, title = excluded.title, text = excluded.text,
      fingerprint = excluded.fingerprint,
      model = CASE WHEN (stored.title, stored.text) = (excluded.title, excluded.text) THEN stored.model ELSE '' END`;
}

function addPostings(db: Queries, { code }: Kind, rows: object[]): Promise<number> {
  return db.$executeRaw`
    WITH changed AS (
      INSERT INTO search_postings (kind, "recordId", "serviceId", weight, term, passages)
      SELECT ${code}, "recordId", "serviceId", weight, term, passages FROM ${rowsOf("search_postings", rows)} RETURNING *
    ) ${countTerms(sql`+`)}`;
}
