import { type Row, type Sql, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { followRecords } from "../kernel/event-policy.ts";
import { lockInBatches } from "../kernel/large-columns.ts";
import { requireMayEmpty } from "../work/service-delete.ts";
import type { LockedTask } from "../work/task-lock.ts";
import { type DocumentPlace, withDerived } from "./store.ts";

/** Keeps documents where their task is, and what was cut from a document where that is. */

/** Moves the uploaded documents that meet a condition, with all that was cut from them. */
export async function moveDocuments(tx: Change, which: Sql, to: Partial<DocumentPlace>): Promise<void> {
  for await (const uploadedIds of lockInBatches(tx, "documents", sql`${which} AND "parentId" IS NULL`)) {
    for await (const ids of lockInBatches(tx, "documents", withDerived(uploadedIds))) {
      const data = { ...to, updatedAt: tx.now };
      const moved = await tx.db.document.updateManyAndReturn({ where: { id: { in: ids } }, data });
      followRecords(tx, "documents", sql`id = ANY(${ids}::int[])`);
      for (const document of moved) tx.log("documents", "UPDATE", document);
    }
  }
}

export function followTasks(tx: Change, taskIds: number[], serviceId: number | null): Promise<void> {
  return moveDocuments(tx, sql`"taskId" = ANY(${taskIds}::int[])`, { serviceId });
}

/** Its documents stay in its service. */
export function detachFromDeletedTask(tx: Change, { task }: LockedTask): Promise<void> {
  return moveDocuments(tx, sql`"taskId" = ${task.id}`, { taskId: null });
}

export async function takeDocumentsOutOf(tx: Change, service: Row.Service): Promise<void> {
  if (!(await tx.db.document.findFirst({ where: { serviceId: service.id }, select: { id: true } }))) return;
  requireMayEmpty(service, "documents");
  // The others leave with their tasks.
  await moveDocuments(tx, sql`"serviceId" = ${service.id} AND "taskId" IS NULL`, { serviceId: null });
}
