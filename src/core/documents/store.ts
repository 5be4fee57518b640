import { type Row, type Sql, sql } from "../../db/client.ts";
import { sniffType } from "../../reader/media-types.ts";
import type { Change } from "../kernel/change.ts";
import { found } from "../values/refusal.ts";
import { discardFiles, keepFile, type StagedFile } from "./files/files.ts";

/** Writes documents and their events. The callers have checked access. */

export type DocumentPlace = Pick<Row.Document, "serviceId" | "taskId">;

type NewDocument = DocumentPlace &
  Pick<Row.Document, "name" | "mediaType" | "size" | "sha256" | "fileId" | "createdById"> &
  Partial<Pick<Row.Document, "parentId" | "ancestorIds">>;

/** Its event wakes the readers. */
export async function insertDocument(tx: Change, fields: NewDocument): Promise<Row.Document> {
  await keepFile(tx, fields.fileId);
  const data = { ...fields, status: "processing", readingDueAt: tx.now, ...tx.stamps };
  const document = await tx.db.document.create({ data });
  tx.log("documents", "CREATE", document);
  return document;
}

/**
 * Makes a document of what was cut from another, with which it is seen, moved and deleted. `file` comes from
 * `stageBytes`, before the change.
 */
export async function storeDerivedDocument(
  tx: Change,
  parent: Row.Document,
  name: string,
  { head, ...file }: StagedFile,
): Promise<Row.Document> {
  const ancestorIds = [...parent.ancestorIds, parent.id];
  // Whoever moves or deletes a family locks its eldest first.
  const [place] = await tx.db.$queryRaw<DocumentPlace[]>`
    SELECT "serviceId", "taskId" FROM documents WHERE id = ${ancestorIds[0]} FOR NO KEY UPDATE`;
  found(await tx.db.document.findUnique({ where: { id: parent.id }, select: { id: true } }), "document");
  return insertDocument(tx, {
    ...file,
    ...found(place, "document"),
    name,
    mediaType: await sniffType(head, name),
    parentId: parent.id,
    ancestorIds,
    createdById: tx.origin.actorId ?? parent.createdById,
  });
}

/** With no changes it still logs an update, which tells subscribers that a part of the document is new. */
export async function saveDocument(tx: Change, id: number, changes: Partial<Row.Document> = {}): Promise<Row.Document> {
  const [saved] = await tx.db.document.updateManyAndReturn({ where: { id }, data: { ...changes, updatedAt: tx.now } });
  const document = found(saved, "document");
  tx.log("documents", "UPDATE", document);
  return document;
}

/** The condition for these documents, and all that was cut from them. */
export const withDerived = (ids: readonly number[]): Sql =>
  sql`(id = ANY(${ids}::int[]) OR "parentId" IS NOT NULL AND "ancestorIds" && ${ids}::int[])`;

/** Also removes what was cut from them. Their bytes go once the change has committed. */
export async function removeDocuments(tx: Change, ids: readonly number[]): Promise<void> {
  await tx.db.$queryRaw`
    SELECT FROM documents WHERE id = ANY(ARRAY(
      SELECT coalesce("ancestorIds"[1], id) FROM documents WHERE id = ANY(${ids}::int[]))) ORDER BY id FOR NO KEY UPDATE`;
  const removed = await tx.db.$queryRaw<Row.Document[]>`DELETE FROM documents WHERE ${withDerived(ids)} RETURNING *`;
  await discardFiles(
    tx,
    removed.map(({ fileId }) => fileId),
  );
  for (const document of removed) tx.log("documents", "DELETE", document);
}
