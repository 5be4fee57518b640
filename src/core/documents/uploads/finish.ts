import { type Row, type Sql, sql } from "../../../db/client.ts";
import { type Caller, requireHolding, requirePermission } from "../../kernel/caller.ts";
import { type Change, change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import { lockVisible } from "../../kernel/rows.ts";
import { parseId } from "../../values/ids.ts";
import { count } from "../../values/limits.ts";
import { badInput, found, Refusal } from "../../values/refusal.ts";
import { storable } from "../../values/text.ts";
import { startRun } from "../../workflow/start.ts";
import { linkToRun, summaryOf } from "../runs.ts";
import { insertDocument } from "../store.ts";
import { placeUpload, requireOutsideUploader, templateOf } from "./uploader.ts";

/** Makes an upload a document. The upload's lock and its `documentId` make that happen once, however often it is asked. */

type Finished = Row.Upload & { documentId: number };
type Start = Pick<Row.Upload, "workflowInstanceId" | "startError">;

export function finishUpload(ctx: Context, id: string): Promise<Row.Document> {
  const caller = requirePermission(ctx, "document:create");
  const uploadId = parseId(id, "upload");
  return change(ctx, async (tx) => {
    const { documentId } = await finish(tx, caller, sql`id = ${uploadId}`);
    return found(await lockVisible<Row.Document>(tx.db, caller, "documents", documentId, "read"), "upload");
  });
}

/** `finishUpload` for outside systems. */
export async function acknowledgeUpload(ctx: Context, objectKey: string): Promise<Finished> {
  const caller = await requireOutsideUploader(ctx);
  return change(ctx, (tx) => finish(tx, caller, sql`"objectKey" = ${storable(objectKey)}`));
}

async function finish(tx: Change, caller: Caller, which: Sql): Promise<Finished> {
  const [stored] = await tx.db.$queryRaw<Row.Upload[]>`
    SELECT * FROM uploads WHERE ${which} AND "createdById" = ${caller.id}
      AND "workflowTemplateId" IS NOT DISTINCT FROM ${templateOf(caller)}
      AND "boundServiceId" IS NOT DISTINCT FROM ${caller.boundServiceId}
      AND "boundOrganizationId" IS NOT DISTINCT FROM ${caller.boundOrganizationId}
    FOR NO KEY UPDATE`;
  const upload = found(stored, "upload");
  const { id, name, size, fileId, sha256, mediaType, documentId, workflowTemplateId } = upload;
  if (documentId !== null) return { ...upload, documentId };
  if (fileId === null || sha256 === null || mediaType === null)
    throw badInput(`the upload's size is ${count(size)} bytes, and they have not come; PUT them to its URL first`);

  const place = await placeUpload(tx, caller, upload);
  const document = await insertDocument(tx, {
    ...place,
    name,
    size,
    fileId,
    sha256,
    mediaType,
    createdById: caller.id,
  });
  const start = workflowTemplateId === null ? {} : await tryToStart(tx, caller, workflowTemplateId, document);
  const data = { ...start, documentId: document.id };
  await tx.db.upload.update({ where: { id }, data });
  return { ...upload, ...data };
}

/** A start that is refused is undone by itself, and leaves the document. */
async function tryToStart(tx: Change, caller: Caller, templateId: number, document: Row.Document): Promise<Start> {
  const [logged, planned] = [tx.drafts.length, tx.afterCommit.length];
  await tx.db.$executeRaw`SAVEPOINT start`;
  try {
    requireHolding(caller, "workflow:start");
    const context = JSON.stringify({ document: summaryOf(document) });
    const { id } = await startRun(tx, caller, { templateId, namedId: null, context, byHook: true, onDocuments: true });
    await linkToRun(tx, id, [document.id]);
    return { workflowInstanceId: id, startError: null };
  } catch (error) {
    if (!(error instanceof Refusal) || error.code === "UNAVAILABLE") throw error;
    await tx.db.$executeRaw`ROLLBACK TO SAVEPOINT start`;
    tx.drafts.length = logged;
    tx.afterCommit.length = planned;
    return { workflowInstanceId: null, startError: error.message };
  }
}
