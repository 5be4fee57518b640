import { join, type Row, sql } from "../../db/client.ts";
import { groupedBy, readByIds, readOne } from "../kernel/batch-reads.ts";
import { holds, requireCaller, requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, parseFirst, readPage } from "../kernel/paging.ts";
import { shownRows, visibleTo } from "../kernel/policy.ts";
import { requireResolvable } from "../kernel/result-limits.ts";
import { seesService } from "../kernel/sight.ts";
import { parseOptionalId } from "../values/ids.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput } from "../values/refusal.ts";
import { quote } from "../values/text.ts";
import { isToDo } from "../work/task-offers.ts";

const STATUSES = ["processing", "ready", "failed"];

export type DocumentPage = Row.DocumentPage & { document: Row.Document };

export interface DocumentFilter {
  serviceId?: Maybe<string>;
  taskId?: Maybe<string>;
  status?: Maybe<string>;
  cutOut?: Maybe<boolean>;
}

export function listDocuments(ctx: Context, filter: Maybe<DocumentFilter>, page: PageInput): Promise<Row.Document[]> {
  const caller = requirePermission(ctx, "document:read");
  const serviceId = parseOptionalId(filter?.serviceId, "service");
  const taskId = parseOptionalId(filter?.taskId, "task");
  const status = filter?.status?.toLowerCase();
  if (status && !STATUSES.includes(status))
    throw badInput(`invalid status ${quote(status)}: use one of ${STATUSES.join(", ")}`);

  const conditions = [sql`true`];
  // A guest must not learn by a filter which service or task a document is in.
  if (typeof serviceId === "number")
    conditions.push(seesService(caller, serviceId) ? sql`"serviceId" = ${serviceId}` : sql`false`);
  if (typeof taskId === "number") {
    conditions.push(sql`id = ANY(ARRAY(SELECT "documentId" FROM task_documents WHERE "taskId" = ${taskId}))
      AND EXISTS (SELECT FROM tasks WHERE id = ${taskId} AND ${visibleTo(caller, "tasks")})`);
  }
  if (status) conditions.push(sql`status = ${status}`);
  if (typeof filter?.cutOut === "boolean")
    conditions.push(filter.cutOut ? sql`"parentId" IS NOT NULL` : sql`"parentId" IS NULL`);
  return readPage(ctx, "documents", join(conditions, " AND "), page);
}

export async function getDocument(ctx: Context, id: string): Promise<Row.Document> {
  requirePermission(ctx, "document:read");
  return readOne(ctx, "documents", id, "document");
}

export function documentsByIds(ctx: Context, ids: readonly number[]): Promise<(Row.Document | null)[]> {
  requirePermission(ctx, "document:read");
  return readByIds(ctx, "documents", ids);
}

/** Those of each task's run, and its own. Whoever is to do the task needs no permission for them. */
export async function documentsOfTasks(ctx: Context, tasks: readonly Row.Task[]): Promise<Row.Document[][]> {
  const caller = requireCaller(ctx);
  const ids = tasks.filter((task) => holds(caller, "document:read") || isToDo(caller, task)).map((task) => task.id);
  const rows = await ctx.core.db.$queryRaw<(Row.Document & { shownOn: number })[]>`
    SELECT documents.*, shown."shownOn" FROM (
      SELECT "taskId" AS "shownOn", "documentId", min(position) AS position FROM task_documents
      WHERE "taskId" = ANY(${ids}::int[]) GROUP BY 1, 2
    ) AS shown JOIN documents ON id = shown."documentId"
    WHERE ${visibleTo(caller, "documents")} ORDER BY position, id LIMIT ${LIMITS.rowsResolved + 1}`;
  const shown = shownRows(caller, "documents", requireResolvable(rows));
  return groupedBy(
    tasks.map((task) => task.id),
    shown,
    (row) => row.shownOn,
  );
}

/** The pages of documents that the caller has been shown. */
export async function pagesOf(
  { core }: Context,
  documentIds: readonly number[],
  { first, skip }: { first?: Maybe<number>; skip?: Maybe<number> } = {},
): Promise<Row.DocumentPage[][]> {
  if ((skip ?? 0) < 0) throw badInput("skip cannot be negative");
  const rows = await core.db.$queryRaw<Row.DocumentPage[]>`
    SELECT page.* FROM unnest(${documentIds}::int[]) AS document (id), LATERAL (
      SELECT * FROM document_pages WHERE "documentId" = document.id AND number > ${skip ?? 0}
      ORDER BY number LIMIT ${parseFirst(first)}
    ) AS page LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(documentIds, requireResolvable(rows), (row) => row.documentId);
}

/** A document's whole text, from its pages. */
export const textOf = (pages: readonly Pick<Row.DocumentPage, "text">[]): string =>
  pages.map((page) => page.text).join("\n\n");

/** Each is joined once, however many aliases ask for it. A copy for each could fill the heap before any is counted. */
export async function textsOf(ctx: Context, documentIds: readonly number[]): Promise<string[]> {
  return (await pagesOf(ctx, documentIds)).map(textOf);
}
