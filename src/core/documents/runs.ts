import type { Row } from "../../db/client.ts";
import { groupedBy, inOrderOf } from "../kernel/batch-reads.ts";
import { requirePermission, type Viewer } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { shownRows, visibleTo } from "../kernel/policy.ts";
import { requireResolvable } from "../kernel/result-limits.ts";
import { seesService } from "../kernel/sight.ts";
import { parseIds } from "../values/ids.ts";
import { isObject } from "../values/json.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, forbidden, found, overLimit } from "../values/refusal.ts";
import { parseText } from "../values/text.ts";
import { writeJson } from "../values/write-json.ts";
import { parseContext } from "../workflow/engine/variables.ts";
import { type StartInput, startRun, startWorkflow } from "../workflow/start.ts";

/** The documents that runs are started on. A run shows them on its tasks. */

type Summarised = Pick<Row.Document, "id" | "name" | "mediaType" | "size">;

/** A document as it stands in a run's context. */
export const summaryOf = ({ id, name, mediaType, size }: Summarised): object => ({
  id: String(id),
  name,
  mediaType,
  size,
});

export async function linkToRun(tx: Change, workflowInstanceId: number, documentIds: number[]): Promise<void> {
  const data = documentIds.map((documentId, position) => ({ workflowInstanceId, documentId, position }));
  await tx.db.runDocument.createMany({ data });
}

/** Gives a child run those of its parent's documents, and of what was cut from them, that its context names, as a summary or by id. */
export async function handDownDocuments(tx: Change, parentId: number, child: Row.WorkflowInstance): Promise<void> {
  const context = parseContext(child.context);
  const named = isObject(context) ? [context.document, context.documents, context.document_id].flat() : [];
  const texts = named.map((each) => String(isObject(each) ? each.id : each)).filter((text) => /^\d+$/.test(text));
  const ids = parseIds(texts, "document");
  if (ids.length === 0) return;
  const rows = await tx.db.$queryRaw<{ id: number }[]>`
    SELECT id FROM documents WHERE id = ANY(${ids}::int[]) AND EXISTS (
      SELECT FROM run_documents WHERE "workflowInstanceId" = ${parentId} AND "documentId" = ANY("ancestorIds" || id))
    ORDER BY id FOR KEY SHARE`;
  await linkToRun(
    tx,
    child.id,
    inOrderOf(ids, rows).flatMap((row) => row?.id ?? []),
  );
}

/** `startWorkflow`, with the documents that its input names. */
export function startOnDocuments(
  ctx: Context,
  templateId: string,
  input: StartInput & { documentIds?: Maybe<string[]> },
): Promise<Row.WorkflowInstance> {
  if (!input.documentIds?.length) return startWorkflow(ctx, templateId, input);
  const texts = input.documentIds;
  return startWorkflow(ctx, templateId, input, async (tx, caller, start) => {
    requirePermission(ctx, "document:read");
    const ids = parseIds(texts, "document");
    const documents = (await lockToHandOver(tx, caller, ids)).map(summaryOf);
    const given = parseContext(start.context);
    if (!isObject(given))
      throw badInput("with documentIds, context must be a JSON object, since the documents are added to it");
    const context = parseText(writeJson({ ...given, document: documents[0], documents }), "context");
    const instance = await startRun(tx, caller, { ...start, context, onDocuments: true });
    await linkToRun(tx, instance.id, ids);
    return instance;
  });
}

/** A run lends its documents to others, which someone who has only been lent them may not do. */
async function lockToHandOver(tx: Change, caller: Viewer, ids: number[]): Promise<Summarised[]> {
  if (ids.length > LIMITS.documentsPerRun)
    throw overLimit(`documentIds is over the limit of ${count(LIMITS.documentsPerRun)} documents for a run`);
  const rows = await tx.db.$queryRaw<(Summarised & { serviceId: number | null })[]>`
    SELECT id, name, "mediaType", size, "serviceId" FROM documents
    WHERE id = ANY(${ids}::int[]) AND ${visibleTo(caller, "documents")} ORDER BY id FOR KEY SHARE`;
  const documents = inOrderOf(ids, rows).map((row) => found(row, "document"));
  if (!documents.every(({ serviceId }) => seesService(caller, serviceId)))
    throw forbidden("only those who see a document's service can start a workflow on it");
  return documents;
}

/** Oldest first. */
export async function runsOf(ctx: Context, documentIds: readonly number[]): Promise<Row.WorkflowInstance[][]> {
  const caller = requirePermission(ctx, "workflow:view");
  const rows = await ctx.core.db.$queryRaw<(Row.WorkflowInstance & { documentId: number })[]>`
    SELECT workflow_instances.*, "documentId" FROM run_documents link JOIN workflow_instances ON id = link."workflowInstanceId"
    WHERE "documentId" = ANY(${documentIds}::int[]) AND ${visibleTo(caller, "workflow_instances")}
    ORDER BY id LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(documentIds, requireResolvable(rows), (row) => row.documentId);
}

export async function documentsOfRuns(ctx: Context, runIds: readonly number[]): Promise<Row.Document[][]> {
  const caller = requirePermission(ctx, "document:read");
  const rows = await ctx.core.db.$queryRaw<(Row.Document & { workflowInstanceId: number })[]>`
    SELECT documents.*, "workflowInstanceId" FROM run_documents JOIN documents ON id = "documentId"
    WHERE "workflowInstanceId" = ANY(${runIds}::int[]) AND ${visibleTo(caller, "documents")}
    ORDER BY position LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(runIds, shownRows(caller, "documents", requireResolvable(rows)), (row) => row.workflowInstanceId);
}
