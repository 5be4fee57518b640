import { columns, raw, sql } from "../../../db/client.ts";
import { holds, type Viewer } from "../../kernel/caller.ts";
import type { Core } from "../../kernel/context.ts";
import { type Event, taskIdOf } from "../../kernel/event.ts";
import type { InboxKind } from "../../kernel/log.ts";
import { visibleTo } from "../../kernel/policy.ts";
import { STATUS } from "../../values/built-in.ts";
import { ON_OFFER } from "../../work/task-offers.ts";
import type { InboxItem } from "../inbox.ts";
import { excerpt } from "./letter.ts";

/** An inbox item in words. */
export interface News {
  /** The console's page for it, and that page's name. */
  path: `/${string}`;
  title: string;
  what: string;
  quote?: string;
  /** For the subject, where the title would say nothing new. */
  topic?: string;
}

/** Leaves out an offer that somebody has taken, a task that the reader has closed, and a message that was taken back. */
export const STILL_NEWS = sql`CASE
  WHEN item.kind = 'taskOffered' THEN EXISTS (SELECT FROM tasks WHERE id = event."recordId" AND ${ON_OFFER})
  WHEN item.kind IN ('taskCreated', 'taskUpdated', 'taskOverdue')
    THEN NOT EXISTS (SELECT FROM tasks WHERE id = event."recordId" AND "closedById" = item."userId")
  WHEN item.kind = 'messageAdded'
    THEN EXISTS (SELECT FROM messages WHERE id = event."recordId" AND item."userId" = ANY(receivers))
  ELSE true END`;

const TITLE_LENGTH = 200;
const QUOTE_LENGTH = 500;

const ENDINGS: Record<string, string> = {
  [STATUS.done]: "completed",
  [STATUS.cancelled]: "cancelled",
  [STATUS.failed]: "failed",
};

const PHRASES: Record<InboxKind, (who: string, event: Event, readerId: string) => string> = {
  taskCreated: (who) => `${who} gave you a task`,
  taskUpdated: (who) => `${who} updated your task`,
  taskDeleted: (who) => `${who} deleted your task`,
  taskOffered: () => "A task is on offer to you",
  taskUnassigned: (who) => `${who} took you off a task`,
  taskOverdue: () => "Your task is overdue",
  taskClosed: (who, { record }) => `${who} ${ENDINGS[String(record.statusId)] ?? "closed"} a task that you gave`,
  commentAdded: (who, { record: { mentionedIds } }, readerId) =>
    `${who} ${Array.isArray(mentionedIds) && mentionedIds.includes(readerId) ? "mentioned you" : "commented"}`,
  messageAdded: (who) => `${who} sent you a message`,
  runFailed: () => "A run has failed",
  eventHeld: () => "An event waits for you to release it",
};

/** Texts are read as they are now, since their authors may have mended them. */
export async function newsOf(core: Core, viewer: Viewer, items: InboxItem[]): Promise<News[]> {
  const events = items.map(({ event }) => event);
  const idsIn = (table: string): number[] =>
    events.filter((event) => event.table === table).map((event) => event.recordId);
  const read = async (table: "tasks" | "comments" | "messages", column: string, ids: number[]) => {
    const rows = await core.db.$queryRaw<{ id: number; text: string }[]>`
      SELECT id, left(${columns([column])}, ${10 * QUOTE_LENGTH}) AS text FROM ${raw(table)}
      WHERE id = ANY(${ids}::int[]) AND ${visibleTo(viewer, table)}`;
    return new Map(rows.map(({ id, text }) => [id, text]));
  };
  const titles = await read(
    "tasks",
    "title",
    events.flatMap((event) => taskIdOf(event) ?? []),
  );
  const comments = await read("comments", "content", idsIn("comments"));
  const messages = await read("messages", "content", idsIn("messages"));
  const names = await namesOf(
    core,
    viewer,
    events.flatMap((event) => [event.actorId ?? [], Number(event.record.senderId ?? 0)].flat()),
  );

  return items.map(({ kind, event }): News => {
    const { table, recordId, record, actorId } = event;
    const byWorkflow = actorId === null || (kind === "taskCreated" && event.workflowInstanceId !== null);
    const authorId = table === "messages" ? Number(record.senderId) : actorId;
    const who = byWorkflow && table !== "messages" ? "ARP" : (names.get(authorId ?? 0) ?? "Someone");
    const what = PHRASES[kind as InboxKind](who, event, String(viewer.id));
    if (kind === "eventHeld") return { path: "/agents", title: "Agents have reached the hop limit", what };
    if (table === "messages") {
      const quote = excerpt(messages.get(recordId) ?? "", QUOTE_LENGTH);
      return { path: `/messages/${authorId}`, title: `Messages from ${who}`, what, quote, topic: quote };
    }
    const taskId = taskIdOf(event);
    const title = excerpt(titles.get(taskId ?? 0) ?? String(record.title ?? ""), TITLE_LENGTH);
    if (taskId === null) return { path: `/runs/${recordId}`, title: title || `Run ${recordId}`, what };
    return {
      path: titles.has(taskId) ? `/tasks/${taskId}` : "/inbox",
      title: `#${taskId} ${title}`,
      what,
      quote: table === "comments" ? excerpt(comments.get(recordId) ?? "", QUOTE_LENGTH) : "",
    };
  });
}

async function namesOf({ db }: Core, viewer: Viewer, ids: number[]): Promise<Map<number, string>> {
  const users = holds(viewer, "user:read") ? await db.user.findMany({ where: { id: { in: ids } } }) : [];
  return new Map(users.map((user) => [user.id, shownName(user)]));
}

export const shownName = ({ name, email }: { name: string | null; email: string }): string =>
  excerpt(name ?? "", 60) || excerpt(email, 60);
