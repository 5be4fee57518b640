import { builtInStatusCode } from "../core/values/built-in.ts";
import { isObject } from "../core/values/json.ts";
import { shorten } from "../core/values/text.ts";
import type { Task } from "./inbox.ts";
import { MOST_SHOWN_SUBTASKS, type Subtask } from "./subtasks.ts";
import type { Comment, Thread } from "./thread.ts";

/** A task in the words that the model is given. `length` bounds each of its parts. */

export interface TaskInFull {
  task: Task;
  thread: Thread;
  subtasks: Subtask[];
}

export const LONG = 20_000;
export const SHORT = 1000;

export const toMinute = (time: string): string => `${time.slice(0, 16).replace("T", " ")} UTC`;

export const lines = (parts: (string | false | null | undefined)[]): string => parts.filter(Boolean).join("\n");
const json = (value: unknown, length: number): string => shorten(JSON.stringify(value), length);

export function describeTask({ task, thread, subtasks }: TaskInFull, meId: string, length: number): string {
  const facts = [
    `priority ${task.priority}`,
    task.dueDate && `${new Date(task.dueDate) <= new Date() ? "overdue since" : "due"} ${task.dueDate}`,
    `from ${nameOf(task.createdById, thread, meId)}`,
    `made ${toMinute(task.createdAt)}`,
    task.serviceId && `service ${task.serviceId}`,
    task.labels.length > 0 && `labels ${json(task.labels, SHORT)}`,
    task.parent && `a subtask of #${task.parent.id} ${json(task.parent.title, 200)}`,
  ];
  return lines([
    `Task ${task.id}: ${shorten(task.title, SHORT)} (${facts.filter(Boolean).join(", ")})`,
    shorten(task.content, length),
    isObject(task.input) &&
      Object.keys(task.input).length > 0 &&
      `Inputs from earlier steps: ${json(task.input, length)}`,
    task.documents.length > 0 &&
      `Its documents: ${json(task.documents, length)}. Read them with { task(id: "${task.id}") { documents { id status pages(first: 5, skip: 0) { number text } } } }`,
    task.outputSchema !== null && `Its output must satisfy this JSON Schema: ${json(task.outputSchema, length)}`,
    task.outcomes.length > 0 &&
      `It asks for a decision: complete it with "outcome" set to one of ${json(task.outcomes, length)}. To say no is an outcome too, and no reason for failTask.`,
    task.sendBackTo.length > 0 &&
      `If earlier work is wrong: sendBackTask(id: "${task.id}", to: one of ${JSON.stringify(task.sendBackTo)}, reason: "…")`,
    describeSubtasks(task, subtasks, length),
    describeThread(thread, meId, length),
  ]);
}

/** With the address that mentions them, where that is known. */
function nameOf(id: string, { people }: Thread, meId: string): string {
  const person = people.get(id);
  if (id === meId) return "you";
  return person ? `user ${id} (@${person.email}${person.kind === "AGENT" ? ", an agent" : ""})` : `user ${id}`;
}

function describeSubtasks(task: Task, subtasks: Subtask[], length: number): string {
  if (subtasks.length === 0) return "";
  const share = Math.max(Math.floor((2 * length) / subtasks.length), 200);
  const describe = ({ id, title, isOpen, statusId, assigneeId, output, failureReason }: Subtask): string => {
    const holder = assigneeId === null ? "with nobody yet" : `with user ${assigneeId}`;
    const state = isOpen ? `open, ${holder}` : builtInStatusCode(Number(statusId));
    const result = failureReason
      ? `: ${json(failureReason, share)}`
      : output == null
        ? ""
        : `, output ${json(output, share)}`;
    return `- #${id} ${json(title ?? "", 200)}: ${state}${result}`;
  };
  return lines([
    `Its ${subtasks.length === MOST_SHOWN_SUBTASKS ? "latest " : ""}subtasks (in full: { task(id: "${task.id}") { subtasks(first: 5) { id output } } }):`,
    ...subtasks.map(describe),
  ]);
}

/** The lines of a comment are indented, so that none can pass for another's comment. */
function describeThread(thread: Thread, meId: string, length: number): string {
  const { comments, news } = thread;
  const said = (comment: Comment): string => {
    const isNew = news.includes(comment);
    const text = shorten(comment.content, isNew ? Math.max(Math.floor(length / news.length), SHORT) : 2 * SHORT);
    return `- ${isNew ? "(new) " : ""}${nameOf(comment.authorId, thread, meId)}: ${text.replaceAll("\n", "\n  ")}`;
  };
  return comments.length === 0 ? "" : lines(["Its latest comments:", ...comments.map(said)]);
}
