import { type Row, sql } from "../../db/client.ts";
import { groupedBy, readByIds, readOne } from "../kernel/batch-reads.ts";
import {
  type Caller,
  holds,
  isOneself,
  requireCaller,
  requireHolding,
  requireOwnerOr,
  requirePermission,
} from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { once } from "../kernel/idempotency.ts";
import { type PageInput, readPages } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import { lockVisible } from "../kernel/rows.ts";
import { seesService } from "../kernel/sight.ts";
import { parseId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { forbidden, found } from "../values/refusal.ts";
import { parseFilledText } from "../values/text.ts";
import { findMentioned, parseMentions, whoHears } from "./comment-readers.ts";
import { logComment, removeComments } from "./comment-store.ts";

/** Whoever sees a task reads its comments, and can add one. Each change locks the task, so it cannot cross a move. */

export interface NewCommentInput {
  taskId: string;
  content: string;
  idempotencyKey?: Maybe<string>;
}

export function getComment(ctx: Context, id: string): Promise<Row.Comment> {
  requirePermission(ctx, "task:read");
  return readOne(ctx, "comments", id, "comment");
}

export function commentsByIds(ctx: Context, ids: readonly number[]): Promise<(Row.Comment | null)[]> {
  requirePermission(ctx, "task:read");
  return readByIds(ctx, "comments", ids);
}

export function commentsOf(ctx: Context, taskIds: readonly number[], page: PageInput): Promise<Row.Comment[][]> {
  requirePermission(ctx, "task:read");
  return readPages<Row.Comment>(ctx, "comments", "taskId", taskIds, page);
}

export async function commentCountsOf(ctx: Context, taskIds: readonly number[]): Promise<number[]> {
  const caller = requirePermission(ctx, "task:read");
  const rows = await ctx.core.db.$queryRaw<{ id: number; count: number }[]>`
    SELECT id, (SELECT count(*)::int FROM comments WHERE "taskId" = tasks.id) AS count
    FROM tasks WHERE id = ANY(${taskIds}::int[]) AND ${visibleTo(caller, "tasks")}`;
  return groupedBy(taskIds, rows, (row) => row.id).map(([row]) => row?.count ?? 0);
}

export function createComment(ctx: Context, input: NewCommentInput): Promise<Row.Comment> {
  const caller = requirePermission(ctx, "task:read");
  const taskId = parseId(input.taskId, "task");
  const content = parseFilledText(input.content, "content");
  const emails = parseMentions(content);
  return change(ctx, (tx) =>
    once(tx, { caller, key: input.idempotencyKey, table: "comments" }, async () => {
      const task = found(await lockVisible<Row.Task>(tx.db, caller, "tasks", taskId), "task");
      const mentionedIds = await findMentioned(tx.db, emails);
      const told = await whoHears(tx.db, task, mentionedIds);
      const data = { taskId, serviceId: task.serviceId, authorId: caller.id, content, mentionedIds, ...tx.stamps };
      return logComment(tx, "CREATE", await tx.db.comment.create({ data }), task, told);
    }),
  );
}

/** Only those whom the edit newly mentions hear of it. */
export function updateComment(ctx: Context, id: string, written: string): Promise<Row.Comment> {
  const caller = requirePermission(ctx, "task:read");
  const commentId = parseId(id, "comment");
  const content = parseFilledText(written, "content");
  const emails = parseMentions(content);
  return change(ctx, async (tx) => {
    const { task, comment } = found(await lockComment(tx, caller, commentId), "comment");
    if (!isOneself(caller, comment.authorId)) throw forbidden("only its author may change a comment");
    if (content === comment.content) return comment;
    const mentionedIds = await findMentioned(tx.db, emails);
    const added = mentionedIds.filter((userId) => !comment.mentionedIds.includes(userId));
    const told = (await whoHears(tx.db, task, added)).filter((userId) => added.includes(userId));
    const data = { content, mentionedIds, updatedAt: tx.now };
    return logComment(tx, "UPDATE", await tx.db.comment.update({ where: { id: commentId }, data }), task, told);
  });
}

/** Others' comments take `task:delete`. */
export function deleteComment(ctx: Context, id: string): Promise<boolean> {
  const caller = requireCaller(ctx);
  if (!holds(caller, "task:read")) requireHolding(caller, "task:delete");
  const commentId = parseId(id, "comment");
  return change(ctx, async (tx) => {
    const locked = await lockComment(tx, caller, commentId);
    if (!locked) return false;
    requireOwnerOr(caller, locked.comment.authorId, "task:delete");
    if (!isOneself(caller, locked.comment.authorId) && !seesService(caller, locked.task.serviceId))
      throw forbidden("only those who see a task's service can delete others' comments");
    await removeComments(tx, locked.task, sql`id = ${commentId}`);
    return true;
  });
}

async function lockComment(
  tx: Change,
  caller: Caller,
  id: number,
): Promise<{ task: Row.Task; comment: Row.Comment } | null> {
  const taskId = (await tx.db.comment.findUnique({ where: { id }, select: { taskId: true } }))?.taskId;
  const task = taskId ? await lockVisible<Row.Task>(tx.db, caller, "tasks", taskId) : null;
  const comment = task && (await tx.db.comment.findUnique({ where: { id } }));
  return task && comment && { task, comment };
}
