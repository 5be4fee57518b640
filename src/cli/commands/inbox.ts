import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { PERSON, who } from "../records/people.ts";
import { isRefusal, type Readable, type Session } from "../session.ts";
import { flushed, say, warn } from "../terminal/output.ts";
import { localTime, printTable } from "../terminal/table.ts";

type Item = Readable<Schema.InboxItem>;

const EVENT = { id: true, table: true, operation: true, recordId: true, record: true, createdAt: true } as const;
const ITEM = { id: true, kind: true, event: { ...EVENT, actor: PERSON } } satisfies Schema.InboxItemSelection;
const PAGE = 1000;

function subjectOf({ event }: Item): string {
  const { title, content, taskId } = (event?.record ?? {}) as { title?: string; content?: string; taskId?: string };
  const text = title ?? content;
  const record =
    event?.table === "comments" && taskId ? `task ${taskId}` : `${event?.table?.replace(/s$/, "")} ${event?.recordId}`;
  return text ? `${record}: ${text}` : record;
}

/** The inbox has no cursor, so one that is too large for a single answer can only be read from its start. */
async function readItems(session: Session, fields: object): Promise<{ items: Item[]; whole: boolean }> {
  for (let first: number | undefined; ; first = first ? Math.ceil(first / 4) : PAGE) {
    try {
      return { items: await session.read("inbox", { first }, fields), whole: first === undefined };
    } catch (error) {
      if (!isRefusal(error, "LIMIT_EXCEEDED") || first === 1) throw error;
    }
  }
}

const acknowledge = (session: Session, ids: string[]): Promise<number> => session.change("ackInbox", { ids });

async function showInbox(call: Call, session: Session): Promise<void> {
  const { items, whole } = await readItems(session, ITEM);
  const columns = {
    ID: (item: Item) => item.id,
    Subject: subjectOf,
    Kind: (item: Item) => item.kind,
    By: (item: Item) => who(item.event?.actor),
    When: (item: Item) => localTime(item.event?.createdAt),
  };
  await call.show(items, () => (items.length > 0 ? printTable(columns, items) : warn("Your inbox is empty.")));
  if (!whole) warn(`These are only the oldest ${items.length} items; acknowledge them to see more.`);
  // Only what has reached the reader counts as read.
  if (call.has("ack") && (await flushed()))
    await acknowledge(
      session,
      items.map((item) => item.id),
    );
}

async function followInbox(call: Call, session: Session): Promise<void> {
  const { announceConnection, printEvent } = await import("../live.ts");
  await session.me();
  announceConnection(session, "your inbox");
  // After a reconnect, the server sends again all that is not acknowledged.
  const shown = new Set<string>();
  const items = session.client.subscribe({ inbox: { id: true, kind: true, event: EVENT } }, { signal: call.signal });
  try {
    for await (const { inbox: item } of items) {
      if (!shown.has(item.id)) printEvent(call, item, `${item.id}  ${item.kind}  ${subjectOf(item)}`);
      shown.add(item.id);
      if (!call.has("ack") || !(await flushed())) continue;
      await acknowledge(session, [item.id]).catch((error) =>
        warn(`Item ${item.id} is not acknowledged yet: ${error.message}`),
      );
    }
  } catch (error) {
    throw session.explained(error);
  }
}

const show: Command = {
  name: "inbox",
  example: "--follow --ack",
  flags: {
    follow: { short: "f", kind: "switch", help: "go on printing new items" },
    ack: { kind: "switch", help: "acknowledge each item that is printed" },
  },
  run: async (call) => (call.has("follow") ? followInbox : showInbox)(call, await call.session()),
};

const ack: Command = {
  name: "inbox ack",
  summary: "take items out of your inbox",
  example: "7 8",
  flags: {
    id: { short: "i", value: "id", aliases: ["ids"], kind: "list", bare: true, help: "the items' ids" },
    all: { kind: "switch", help: "every item" },
  },
  async run(call) {
    const session = await call.session();
    let acknowledged = 0;
    if (!call.has("all")) {
      await call.need("id");
      acknowledged = await acknowledge(session, call.list("id"));
    }
    for (let done = !call.has("all"); !done; ) {
      const { items, whole } = await readItems(session, { id: true });
      acknowledged += await acknowledge(
        session,
        items.map((item) => item.id),
      );
      done = whole;
    }
    await call.show({ acknowledged }, () => say(`Acknowledged ${acknowledged} item${acknowledged === 1 ? "" : "s"}`));
  },
};

export const commands = [show, ack];
