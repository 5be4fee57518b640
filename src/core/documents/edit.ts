import { type Row, sql } from "../../db/client.ts";
import { type Caller, requirePermission } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { requireMayPutInto } from "../kernel/placement.ts";
import { lockVisible } from "../kernel/rows.ts";
import { seesService } from "../kernel/sight.ts";
import { changesTo, type Edit } from "../values/changes.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { conflict, forbidden, found } from "../values/refusal.ts";
import { given, parseName, parseOptionalText } from "../values/text.ts";
import { removeDiscardedSoon } from "./files/discard.ts";
import { moveDocuments } from "./moves.ts";
import { type DocumentPlace, removeDocuments, saveDocument } from "./store.ts";
import { placeWithTask } from "./uploads/uploader.ts";

export interface DocumentInput {
  name?: Maybe<string>;
  description?: Maybe<string>;
  serviceId?: Maybe<string>;
  taskId?: Maybe<string>;
}

export function updateDocument(ctx: Context, id: string, input: DocumentInput): Promise<Row.Document> {
  const caller = requirePermission(ctx, "document:update");
  const documentId = parseId(id, "document");
  const edit = {
    name: given(input.name, "name", parseName),
    description: given(input.description, "description", parseOptionalText),
  };
  const [serviceId, taskId] = [parseOptionalId(input.serviceId, "service"), parseOptionalId(input.taskId, "task")];
  return change(ctx, async (tx) => {
    // A task is locked before its documents.
    const wanted = taskId ? await placeWithTask(tx, caller, taskId, serviceId ?? null) : { serviceId, taskId };
    const before = found(await lockVisible<Row.Document>(tx.db, caller, "documents", documentId), "document");
    const moved = await move(tx, caller, before, wanted);
    const changes = changesTo(before, edit);
    if (Object.keys(changes).length > 0) return saveDocument(tx, documentId, changes);
    return moved ? tx.db.document.findUniqueOrThrow({ where: { id: documentId } }) : before;
  });
}

/** Says whether anything changed. */
async function move(tx: Change, caller: Caller, document: Row.Document, wanted: Edit<DocumentPlace>): Promise<boolean> {
  // Before the comparison, whose outcome would tell a guest where the document lies.
  if (!seesService(caller, document.serviceId) && (wanted.serviceId !== undefined || wanted.taskId !== undefined))
    throw forbidden("only those who see a document's service can move it");
  const changes = changesTo<DocumentPlace>(document, wanted);
  if (Object.keys(changes).length === 0) return false;
  if (document.parentId !== null)
    throw conflict(`the document was cut from document ${document.parentId}, and moves only with that`);
  if (document.taskId !== null && changes.taskId === undefined)
    throw conflict(
      "the document lies in its task's service; move the task, or give taskId: null to take it off the task",
    );
  if (changes.serviceId !== undefined) await requireMayPutInto(tx, caller, changes.serviceId);
  await moveDocuments(tx, sql`id = ${document.id}`, changes);
  return true;
}

export async function deleteDocument(ctx: Context, id: string): Promise<boolean> {
  const caller = requirePermission(ctx, "document:delete");
  const documentId = parseId(id, "document");
  const deleted = await change(ctx, async (tx) => {
    const document = await lockVisible<Row.Document>(tx.db, caller, "documents", documentId);
    if (!document) return false;
    if (!seesService(caller, document.serviceId) && document.createdById !== caller.id)
      throw forbidden("only those who see a document's service can delete it");
    await removeDocuments(tx, [documentId]);
    return true;
  });
  removeDiscardedSoon(ctx.core);
  return deleted;
}
