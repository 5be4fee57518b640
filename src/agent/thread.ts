import type { Schema, Selected } from "../client/index.ts";
import { mentionsIn } from "../core/values/references.ts";
import { shorten } from "../core/values/text.ts";
import type { Desk } from "./job.ts";

/** A task's comments, as the runner reads and answers them. */

const COMMENT = { id: true, authorId: true, content: true, createdAt: true } as const;
const PERSON = { email: true, kind: true } as const;
const LATEST = 20;
const LONGEST_COMMENT = 250_000;

export type Comment = Selected<Schema.Comment, typeof COMMENT>;

export interface Thread {
  /** The latest ones and the new ones, oldest first. */
  comments: Comment[];
  /** Those that the lease's items tell of, unless they have been deleted since. */
  news: Comment[];
  /** By user id: the task's creator and the comments' authors. Empty where the agent may not read users. */
  people: Map<string, Selected<Schema.User, typeof PERSON>>;
}

export const NO_THREAD: Thread = { comments: [], news: [], people: new Map() };

export async function readThread(desk: Desk, taskId: string): Promise<Thread> {
  const wanted = desk.lease.task?.id === taskId ? desk.lease.items.filter(({ kind }) => kind === "commentAdded") : [];
  const newIds = new Set(wanted.map(({ event }) => event.recordId));
  const [latest, people] = await Promise.all([latestComments(desk, taskId), readPeople(desk, taskId)]);
  const older: Comment[] = [];
  for (const id of newIds) {
    if (latest.some((comment) => comment.id === id)) continue;
    const read = await desk.tryCall((arp, options) => arp.query({ comment: { $: { id }, ...COMMENT } }, options));
    if (read?.comment) older.push(read.comment);
  }
  const comments = [...older, ...latest];
  return { comments, news: comments.filter(({ id }) => newIds.has(id)), people };
}

const NEWEST = { first: LATEST, order: "NEWEST_FIRST" } as const;

async function latestComments(desk: Desk, id: string): Promise<Comment[]> {
  const selection = { task: { $: { id }, comments: { $: NEWEST, ...COMMENT } } };
  return (await desk.tryCall((arp, options) => arp.query(selection, options)))?.task?.comments.toReversed() ?? [];
}

async function readPeople(desk: Desk, id: string): Promise<Thread["people"]> {
  const person = { id: true, ...PERSON } as const;
  const selection = { task: { $: { id }, createdBy: person, comments: { $: NEWEST, author: person } } };
  const task = (await desk.tryCall((arp, options) => arp.query(selection, options)))?.task;
  const users = task ? [task.createdBy, ...task.comments.map(({ author }) => author)] : [];
  return new Map(users.map((user) => [user.id, user]));
}

export const mentionsAgent = ({ kit }: Desk, { content }: Comment): boolean =>
  mentionsIn(content).includes(kit.me.email.toLowerCase());

/** What the agent has written on the task for the items in hand, in this run or an earlier one. */
export async function commentsForLease(desk: Desk, taskId: string): Promise<Comment[]> {
  const { kit, beganAt } = desk;
  return (await latestComments(desk, taskId)).filter(
    ({ authorId, createdAt }) => authorId === kit.me.id && beganAt !== undefined && createdAt >= beganAt,
  );
}

/** Posts the model's last text as the answer to the new comments, unless it has answered with a tool. */
export async function replyUnlessDone(desk: Desk, taskId: string, { news }: Thread, text: string): Promise<void> {
  const newest = news.at(-1);
  if (!newest || text.trim() === "") return;
  const written = await commentsForLease(desk, taskId);
  if (!written.some(({ id }) => Number(id) > Number(newest.id))) await post(desk, taskId, text, "reply");
}

/** Each kind is posted once for the items in hand, however often this is tried. */
export async function post(
  desk: Desk,
  taskId: string,
  text: string,
  kind: "reply" | "question" | "call" | "last word",
): Promise<void> {
  const idempotencyKey = `${kind} on task ${taskId} for item ${desk.lease.items.at(-1)?.id}`;
  const input = { taskId, content: shorten(text, LONGEST_COMMENT), idempotencyKey };
  await desk.tryCall((arp, options) => arp.mutate({ createComment: { $: { input }, id: true } }, options));
}
