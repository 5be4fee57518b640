import type { Schema } from "../../client/index.ts";
import type { Readable } from "../session.ts";

export const PERSON = { id: true, email: true, name: true } satisfies Schema.UserSelection;

/** A user's email, or for one who may not read users, the id. */
export const who = (user: Readable<Schema.User> | null | undefined, id?: string | null): string =>
  user?.email ?? (id ? `user ${id}` : "");

/** Who has a task, or to whom it is offered. */
export function holderOf(task: Readable<Schema.Task> | null | undefined): string {
  return who(task?.assignee, task?.assigneeId) || (task?.candidateRole ? `role:${task.candidateRole.name}` : "");
}
