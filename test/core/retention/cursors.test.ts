import { expect, onTestFinished, test } from "vitest";
import { create, signIn } from "../../support/actor.ts";
import { startServerProcess } from "../../support/process.ts";
import { PROTOCOLS, subscribe } from "../../support/websocket.ts";
import { createTask, sendMessage } from "../../support/work.ts";
import { serve } from "./stage.ts";

const PAGE = `query($after: ID, $table: String, $order: Order, $skip: Boolean) {
  events(after: $after, filter: { table: $table }, order: $order, skipRemoved: $skip) { id record } }`;
const cursorOf = async (actor) => (await actor.get("{ eventLog { cursor } }")).cursor;

test("a cursor before a removed event is refused, and says from where the log is whole", async () => {
  const arp = await serve();
  const { admin } = arp;
  const titles = async (variables) =>
    (await admin.get(PAGE, variables)).map(({ record }) => record.title ?? record.content);
  await admin.get(...create("Note", { title: "read", content: "" }));
  const behind = await cursorOf(admin);
  await sendMessage(admin, [await arp.agent()], "waits in an inbox");
  await createTask(admin, { title: "missed" });
  const current = await cursorOf(admin);
  await arp.removeAfter();
  expect(await cursorOf(admin)).toBe(current);
  await createTask(admin, { title: "new" });

  for (const table of [null, "tasks"]) {
    expect((await admin.send(PAGE, { after: behind, table })).errors).toMatchObject([
      {
        message: expect.stringContaining("ARP_RETENTION"),
        extensions: { code: "CURSOR_EXPIRED", removedUpTo: current },
      },
    ]);
  }
  expect(await titles({ after: current })).toEqual(["new"]);
  expect(await titles({ after: behind, table: "notes" })).toEqual([]);
  expect(await titles({ after: behind, skip: true })).toEqual(["waits in an inbox", "new"]);
  expect(await titles({ after: current, order: "NEWEST_FIRST" })).toEqual(["waits in an inbox"]);
});

test("a server that was frozen while events were removed closes its streams, and its inbox has lost nothing", async () => {
  const arp = await serve();
  const ann = await arp.user();
  const frozen = await startServerProcess({ DATABASE_URL: arp.databaseUrl });
  onTestFinished(() => process.kill(frozen.pid, "SIGCONT"));
  const there = await signIn(frozen.url);
  const WATCH = 'subscription { watch(tables: [{ table: "users", operations: [CREATE] }]) { id } }';
  const streams = await Promise.all(PROTOCOLS.map((protocol) => subscribe(there, WATCH, { protocol })));
  // With nothing to index, it is not frozen while it holds a lock.
  await arp.removeAfter(0);
  process.kill(frozen.pid, "SIGSTOP");
  await arp.agent();
  await arp.admin.get(...create("Message", { content: "kept", receivers: [ann.id] }));
  await arp.removeAfter();
  process.kill(frozen.pid, "SIGCONT");

  for (const { closed } of streams)
    expect(await closed).toMatchObject({ code: 1013, reason: expect.stringContaining("ARP_RETENTION") });
  const inbox = await subscribe(ann.with(frozen), "subscription { inbox { event { record } } }");
  expect(JSON.stringify(await inbox.next())).toContain("kept");
  const again = await subscribe(there, WATCH);
  await arp.agent();
  await again.next();
});
