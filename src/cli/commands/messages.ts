import type { Schema } from "../../client/index.ts";
import type { Command } from "../command.ts";
import { type Fields, IDEMPOTENCY_KEY, optional } from "../records/fields.ts";
import { PERSON, who } from "../records/people.ts";
import type { Resource } from "../records/resource.ts";
import { create, get, list, remove, update } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { localTime } from "../terminal/table.ts";

const message: Resource<Readable<Schema.Message>, Schema.MessageSelection> = {
  name: "message",
  one: "message",
  select: {
    id: true,
    content: true,
    senderId: true,
    sender: PERSON,
    receivers: true,
    sentAt: true,
    createdAt: true,
    updatedAt: true,
  },
  label: (row) => row.content,
  columns: {
    ID: (row) => row.id,
    Content: (row) => row.content,
    From: (row) => who(row.sender, row.senderId),
    Sent: (row) => localTime(row.sentAt),
    To: (row) => row.receivers?.map((id) => who(null, id)).join(", "),
  },
};

const fields: Fields<keyof Schema.UpdateMessageInput> = {
  receivers: {
    key: "receivers",
    short: "r",
    aliases: ["to", "receiver"],
    required: true,
    kind: "list",
    names: "user",
    help: "who gets it, with commas",
  },
  content: { key: "content", short: "c", required: true, file: true, help: "the message's text" },
};

const filters: Fields = {
  with: { key: "withUserId", aliases: ["with-user"], names: "user", help: "only your conversation with this user" },
};

const watch: Command = {
  name: "message watch",
  summary: "print the messages to you as they come",
  example: "--json",
  async run(call) {
    const { followChanges, lookUp, printEvent } = await import("../live.ts");
    const session = await call.session();
    const me = await session.me();
    const userOf = lookUp<Schema.User>(session, "user", PERSON);
    await followChanges<Schema.Message>(
      session,
      "your messages",
      { table: "messages" },
      async ({ operation, record }) => {
        if (operation === "DELETE" || !record.receivers?.includes(me.id)) return;
        const sender = await userOf(record.senderId);
        const [event, mark] = operation === "CREATE" ? ["messageAdded", ""] : ["messageUpdated", " (edited)"];
        const line = `message ${record.id} from ${who(sender, record.senderId)}${mark}: ${record.content}`;
        printEvent(call, { event, ...record, sender }, line);
      },
    );
  },
};

export const commands = [
  list(message, "messages", { filters, example: "--with ann@example.com" }),
  get(message),
  {
    ...create(
      message,
      "createMessage",
      { ...fields, "idempotency-key": IDEMPOTENCY_KEY },
      '--receivers ann@example.com --content "Lunch?"',
    ),
    aliases: ["send"],
  },
  update(message, "updateMessage", optional(fields), '4 --content "Lunch at one?"'),
  remove(message, "deleteMessage"),
  watch,
];
