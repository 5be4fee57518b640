import { type Row, type Sql, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { eventsOf, type Operation } from "../kernel/event.ts";
import { followRecords } from "../kernel/event-policy.ts";
import { lockInBatches } from "../kernel/large-columns.ts";

/** Keeps comments where their task is. The callers have checked access, and hold the task's lock. */

type Placed = Pick<Row.Task, "id" | "serviceId" | "assigneeId">;

export function logComment(
  tx: Change,
  operation: Operation,
  comment: Row.Comment,
  { serviceId, assigneeId }: Placed,
  told: number[] = [],
): Row.Comment {
  const notices = told.map((userId) => ({ userId, kind: "commentAdded" as const }));
  tx.log("comments", operation, comment, { notices, place: { serviceId, guestId: assigneeId } });
  return comment;
}

/** For tasks that have a new service or a new assignee. A move is logged, since the search index goes by that. */
export async function moveComments(tx: Change, tasks: Placed[], serviceId: number | null | undefined): Promise<void> {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const ofTasks = sql`"taskId" = ANY(${[...byId.keys()]}::int[])`;
  if (serviceId !== undefined) {
    for await (const ids of lockInBatches(tx, "comments", ofTasks)) {
      const moved = await tx.db.comment.updateManyAndReturn({ where: { id: { in: ids } }, data: { serviceId } });
      for (const comment of moved) {
        const task = byId.get(comment.taskId);
        if (task) logComment(tx, "UPDATE", comment, task);
      }
    }
  }
  followRecords(tx, "comments", ofTasks);
}

/**
 * Their text also leaves the log, where it could no longer follow the task into a closed service, and nobody is told of
 * them any more.
 */
export async function removeComments(tx: Change, task: Placed, which: Sql = sql`true`): Promise<void> {
  for await (const ids of lockInBatches(tx, "comments", sql`"taskId" = ${task.id} AND ${which}`)) {
    const removed = await tx.db.$queryRaw<Row.Comment[]>`
      WITH emptied AS (
        UPDATE events SET record = (record::jsonb || '{"content": ""}')::text
        WHERE ${eventsOf("comments", sql`ANY(${ids}::int[])`)} RETURNING id, inboxed
      ), withdrawn AS (
        UPDATE inbox_items SET "acknowledgedAt" = ${tx.now} FROM emptied
        WHERE "userId" = ANY(inboxed) AND "eventId" = emptied.id AND "acknowledgedAt" IS NULL
      ), unheld AS (
        DELETE FROM held_events WHERE "eventId" IN (SELECT id FROM emptied)
      )
      DELETE FROM comments WHERE id = ANY(${ids}::int[]) RETURNING *`;
    for (const comment of removed) logComment(tx, "DELETE", { ...comment, content: "" }, task);
  }
}
