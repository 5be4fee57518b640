import { type Row, type Sql, sql } from "../../db/client.ts";
import { underAny } from "../../signals.ts";
import { type Caller, requirePermission } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { parseFirst } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import type { Maybe } from "../values/maybe.ts";
import { overLimit, Refusal } from "../values/refusal.ts";
import { documentsByIds } from "./queries.ts";
import { readerOf } from "./reading/reader.ts";

/** Finds copies and crops. Fingerprints pick the candidates, whose thumbnails the reader then lays over the document's. */

export const SIMILAR_BY_DEFAULT = 10;
/** Pictures that have nothing to do with each other seldom come above 0.7, and crops seldom under 0.85. */
const LEAST_SCORE = 0.8;
/** Besides the nearest by fingerprint come those uploaded at about the same time, since an oddly shaped crop has a far one. */
const CANDIDATES = { nearest: 50, neighbours: 20 };
/** Older documents are compared as wholes only, which is a hundred times quicker. */
const NEWEST_FOR_CROPS = 10_000;
const FINGERPRINTS_AT_ONCE = 200;
const DOCUMENTS_PER_REQUEST = 100;

type Thumbnail = { documentId: number; bytes: Buffer };

const thumbnailsOf = (core: Core, ids: number[]): Promise<Thumbnail[]> =>
  core.db.$queryRaw`SELECT * FROM document_thumbnails WHERE "documentId" = ANY(${ids}::int[])`;

/** For those of these documents that have none yet. */
export async function storeFingerprints(core: Core, ids: number[], signal: AbortSignal): Promise<void> {
  const missing = await core.db.$queryRaw<Thumbnail[]>`
    SELECT * FROM document_thumbnails thumbnail WHERE "documentId" = ANY(${ids}::int[])
    AND NOT EXISTS (SELECT FROM document_fingerprints WHERE "documentId" = thumbnail."documentId")`;
  for (const { documentId, bytes } of missing) {
    const hashes = (await readerOf(core).fingerprint(bytes, signal)).map(String);
    await core.db.$executeRaw`
      INSERT INTO document_fingerprints SELECT id, ${hashes}::bigint[] FROM documents WHERE id = ${documentId} FOR KEY SHARE
      ON CONFLICT DO NOTHING`;
  }
}

async function candidatesFor(core: Core, caller: Caller, id: number, signal: AbortSignal): Promise<number[]> {
  const others = sql`SELECT id FROM documents WHERE "hasThumbnail" AND id <> ${id} AND ${visibleTo(caller, "documents")}`;
  const idsOf = async (query: Sql): Promise<number[]> =>
    (await core.db.$queryRaw<{ id: number }[]>`${query}`).map((row) => row.id);
  // So that a document is found although no workflow has embedded it.
  const unknown = await idsOf(sql`${others} AND NOT EXISTS (SELECT FROM document_fingerprints WHERE "documentId" = id)
    ORDER BY id DESC LIMIT ${FINGERPRINTS_AT_ONCE}`);
  await storeFingerprints(core, [id, ...unknown], signal);
  return idsOf(sql`
    (SELECT id FROM (SELECT id, row_number() OVER (ORDER BY id DESC) AS age FROM (${others}) AS other) AS other
      JOIN document_fingerprints theirs ON theirs."documentId" = id
      JOIN document_fingerprints ours ON ours."documentId" = ${id}
      ORDER BY CASE WHEN age > ${NEWEST_FOR_CROPS} THEN bit_count((ours.hashes[1] # theirs.hashes[1])::bit(64)) ELSE (
        SELECT min(least(bit_count((our # theirs.hashes[1])::bit(64)), bit_count((their # ours.hashes[1])::bit(64))))
        FROM unnest(ours.hashes, theirs.hashes) AS part (our, their)
      ) END, id DESC LIMIT ${CANDIDATES.nearest})
    UNION (${others} AND id < ${id} ORDER BY id DESC LIMIT ${CANDIDATES.neighbours / 2})
    UNION (${others} AND id > ${id} ORDER BY id LIMIT ${CANDIDATES.neighbours / 2})`);
}

/** The most alike first, for a document that the caller has been shown. */
export async function similarTo(
  ctx: Context,
  id: number,
  most: number,
  signal: AbortSignal,
): Promise<{ document: Row.Document; score: number }[]> {
  const { core } = ctx;
  const caller = requirePermission(ctx, "document:read");
  const [own] = await thumbnailsOf(core, [id]);
  const others = own ? await thumbnailsOf(core, await candidatesFor(core, caller, id, signal)) : [];
  if (!own || others.length === 0) return [];
  const scores = await readerOf(core).compare(
    own.bytes,
    others.map(({ bytes }) => bytes),
    signal,
  );
  const alike = others
    .map(({ documentId }, index) => ({ documentId, score: scores[index] ?? 0 }))
    .filter(({ score }) => score >= LEAST_SCORE)
    .sort((a, b) => b.score - a.score || a.documentId - b.documentId)
    .slice(0, most);
  const documents = await documentsByIds(
    ctx,
    alike.map(({ documentId }) => documentId),
  );
  return alike.flatMap(({ score }, index) => (documents[index] ? [{ document: documents[index], score }] : []));
}

export async function similarDocuments(
  ctx: Context,
  ids: readonly number[],
  first: Maybe<number>,
): Promise<Row.Document[][]> {
  const most = parseFirst(first) ?? SIMILAR_BY_DEFAULT;
  if (ids.length > DOCUMENTS_PER_REQUEST)
    throw overLimit(
      `similar compares pictures, so it is given for at most ${DOCUMENTS_PER_REQUEST} documents at a time`,
    );
  return underAny([ctx.core.stopping, ...(ctx.sender?.gone ? [ctx.sender.gone()] : [])], async (signal) => {
    const found: Row.Document[][] = [];
    try {
      for (const id of ids) found.push((await similarTo(ctx, id, most, signal)).map(({ document }) => document));
    } catch (error) {
      throw signal.aborted ? new Refusal("UNAVAILABLE", "the request was broken off; try again") : error;
    }
    return found;
  });
}
