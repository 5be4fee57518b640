import type { Schema } from "../../client/index.ts";
import { type Command, idFlag } from "../command.ts";
import { comment, printThread } from "../records/comment.ts";
import { type Field, type Fields, IDEMPOTENCY_KEY } from "../records/fields.ts";
import { readListOfTask } from "../records/task.ts";
import { act, create, get, remove } from "../records/verbs.ts";
import { warn } from "../terminal/output.ts";

const content: Field<"content"> = {
  key: "content",
  short: "c",
  aliases: ["body"],
  required: true,
  bare: true,
  file: true,
  help: "Markdown; @ann@example.com mentions someone, and #12 links a task",
};

const fields: Fields<keyof Schema.NewComment> = {
  task: { key: "taskId", short: "t", aliases: ["id"], value: "id", required: true, bare: true, help: "the task's id" },
  content,
  "idempotency-key": IDEMPOTENCY_KEY,
};

export const createComment = create(
  comment,
  "createComment",
  fields,
  '4 "Is this the right account, @ann@example.com?"',
);

const list: Command = {
  name: "comment list",
  aliases: ["ls"],
  summary: "show the thread of a task, oldest first",
  example: "4",
  flags: { task: { ...idFlag("the task's id"), short: "t", aliases: ["task-id", "id"], required: true } },
  async run(call) {
    const id = await call.need("task");
    const comments = await readListOfTask(await call.session(), id, "comments", comment.select);
    await call.show(comments, () =>
      comments.length > 0 ? printThread(comments) : warn(`Task ${id} has no comments.`),
    );
  },
};

const update = act(comment, {
  verb: "update",
  done: "Updated",
  mutation: "updateComment",
  summary: "replace the text of a comment of yours",
  fields: { content },
  example: '7 "It is the second account."',
});

export const commands = [
  list,
  get(comment),
  createComment,
  { ...update, aliases: ["edit"] },
  remove(comment, "deleteComment"),
];
