import type { Schema } from "../../client/index.ts";
import type { Readable } from "../session.ts";
import { oneLine, paint, plain, write } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";
import { PERSON, who } from "./people.ts";
import type { Resource } from "./resource.ts";

export type Comment = Readable<Schema.Comment>;

export const comment: Resource<Comment, Schema.CommentSelection> = {
  name: "comment",
  one: "comment",
  select: { id: true, taskId: true, content: true, authorId: true, author: PERSON, createdAt: true, updatedAt: true },
  label: (row) => row.content,
  columns: {
    ID: (row) => row.id,
    Task: (row) => row.taskId,
    Author: (row) => who(row.author, row.authorId),
    Written: (row) => localTime(row.createdAt),
    Content: (row) => row.content,
  },
};

/** Each under its author, and indented, so that no line of one can pass for another comment. */
export function printThread(comments: Comment[]): void {
  for (const { id, author, authorId, content = "", createdAt, updatedAt } of comments) {
    const facts = `${localTime(createdAt)}, comment ${id}${updatedAt === createdAt ? "" : ", edited"}`;
    write(`${paint("bold", oneLine(who(author, authorId)))}  ${paint("dim", facts)}`);
    write(plain(content).trimEnd().replace(/^/gm, "    "));
  }
}
