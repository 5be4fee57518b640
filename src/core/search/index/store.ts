import { createHash } from "node:crypto";
import { type Queries, rowsOf, type Sql, sql } from "../../../db/client.ts";
import type { Kind, Source } from "../kinds.ts";
import { postingsOf, splitUp } from "./entries.ts";

/** The index names a service by its id, and none by this. */
export const NO_SERVICE = 0;

/** Each statement stays far below the timeout, however large a record is. */
const AT_ONCE = { postings: 4000, passages: 200, removals: 100_000 };

/** Makes the index agree with these records as they are now, or are gone. The caller holds the lock on the kind's cursor. */
export async function reindex(db: Queries, kind: Kind, ids: number[]): Promise<void> {
  const sources = await kind.read(db, ids);
  const stored = await db.$queryRaw<{ recordId: number; fingerprint: string }[]>`
    SELECT "recordId", fingerprint FROM search_passages
    WHERE kind = ${kind.code} AND "recordId" = ANY(${ids}::int[]) AND number = 0`;
  const outdated = new Map(stored.map(({ recordId, fingerprint }) => [recordId, fingerprint]));
  const changed = sources.flatMap((source) => {
    const [recordId, serviceId, fingerprint] = [source.id, source.serviceId ?? NO_SERVICE, fingerprintOf(source)];
    if (outdated.get(recordId) !== fingerprint) return { recordId, serviceId, fingerprint, ...splitUp(source) };
    outdated.delete(recordId);
    return [];
  });

  if (outdated.size > 0) {
    const lengths = new Map(changed.map(({ recordId, passages }) => [recordId, passages.length]));
    await removeSurplusPassages(db, kind, [...outdated.keys()], lengths);
    while (await removePostings(db, kind, [...outdated.keys()]));
  }
  const passageRows = changed.flatMap(({ recordId, serviceId, fingerprint, title, passages }) =>
    passages.map((passage, number) => ({
      ...{ recordId, number, serviceId, ...passage },
      ...(number === 0 ? { title, fingerprint } : { title: "" }),
    })),
  );
  while (passageRows.length > 0) await savePassages(db, kind, passageRows.splice(0, AT_ONCE.passages));

  const postingRows: object[] = [];
  for (const { recordId, serviceId, title, passages: texts } of changed) {
    for await (const { postings, isPart } of postingsOf(title, texts)) {
      const [rows, save] = isPart ? [[] as object[], mergePostings] : [postingRows, addPostings];
      for (const { term, weight, passages } of postings) {
        rows.push({ recordId, serviceId, term, weight, passages });
        if (rows.length === AT_ONCE.postings) await save(db, kind, rows.splice(0));
      }
      if (isPart && rows.length > 0) await save(db, kind, rows);
    }
  }
  if (postingRows.length > 0) await addPostings(db, kind, postingRows);
}

function fingerprintOf({ serviceId, title, texts }: Source): string {
  const hash = createHash("sha1").update(JSON.stringify([serviceId, title]));
  for (const { page, text } of texts) hash.update(`\0${page}\0`).update(text);
  return hash.digest("base64url");
}

/** Adds the postings of `changed` to the counts of their terms, or takes them off. Only where `isOwn` is one a record more. */
const countTerms = (sign: Sql, isOwn = sql`true`): Sql => sql`
  INSERT INTO search_terms AS counted (term, kind, "serviceId", records, passages)
  SELECT term, kind, "serviceId", ${sign} count(*) FILTER (WHERE ${isOwn}), ${sign} sum(greatest(cardinality(passages), 1))
  FROM changed GROUP BY term, kind, "serviceId"
  ON CONFLICT (term, kind, "serviceId")
  DO UPDATE SET records = counted.records + excluded.records, passages = counted.passages + excluded.passages`;

/** Leaves those that are about to be overwritten, for the sake of their embeddings. */
function removeSurplusPassages(
  db: Queries,
  { code }: Kind,
  ids: number[],
  lengths: Map<number, number>,
): Promise<number> {
  const kept = ids.map((id) => lengths.get(id) ?? 0);
  return db.$executeRaw`
    DELETE FROM search_passages WHERE kind = ${code} AND "recordId" = ANY(${ids}::int[])
      AND number >= (${kept}::int[])[array_position(${ids}::int[], "recordId")]`;
}

/** Says whether there may be more. */
async function removePostings(db: Queries, { code }: Kind, ids: number[]): Promise<boolean> {
  const [{ removed, unused }] = await db.$queryRaw<[{ removed: number; unused: string[] }]>`
    WITH changed AS (
      DELETE FROM search_postings WHERE ctid = ANY(ARRAY(
        SELECT ctid FROM search_postings WHERE kind = ${code} AND "recordId" = ANY(${ids}::int[]) LIMIT ${AT_ONCE.removals}
      )) RETURNING *
    ),
    recounted AS (${countTerms(sql`-`)} RETURNING term, records)
    SELECT (SELECT count(*)::int FROM changed) AS removed, ARRAY(SELECT term FROM recounted WHERE records = 0) AS unused`;
  if (unused.length > 0)
    await db.$executeRaw`DELETE FROM search_terms WHERE term = ANY(${unused}::text[]) AND kind = ${code} AND records = 0`;
  return removed === AT_ONCE.removals;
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

/** For later passages of a record whose earlier ones may have the same terms. */
function mergePostings(db: Queries, { code }: Kind, rows: object[]): Promise<number> {
  const isFirst = sql`NOT EXISTS (SELECT FROM search_postings
    WHERE (kind, "recordId", term) = (changed.kind, changed."recordId", changed.term) OFFSET 0)`;
  return db.$executeRaw`
    WITH changed AS (
      SELECT ${code}::int AS kind, "recordId", "serviceId", weight, term, passages FROM ${rowsOf("search_postings", rows)}
    ),
    merged AS (
      INSERT INTO search_postings AS stored (kind, "recordId", "serviceId", weight, term, passages) SELECT * FROM changed
      ON CONFLICT (kind, "recordId", term)
      DO UPDATE SET weight = greatest(stored.weight, excluded.weight), passages = stored.passages || excluded.passages
    ) ${countTerms(sql`+`, isFirst)}`;
}
