import { expect, test } from "vitest";
import { create, remove } from "../support/actor.ts";
import { useServer } from "../support/server.ts";

const arp = useServer();

test.each([
  ["Task", "tasks", { title: "x" }],
  ["Message", "messages", { receivers: ["1"] }],
])("30 requests at once with one key make one %s and one event", async (type, table, rest) => {
  const request = create(type, { ...rest, content: "raced", idempotencyKey: "race" });
  const answers = await Promise.all(Array.from({ length: 30 }, () => arp.admin.get(...request)));
  const rows = await arp.sql(`SELECT id::text FROM ${table} WHERE content = 'raced'`);
  expect(rows).toHaveLength(1);
  expect(answers).toEqual(Array(30).fill(rows[0]));
  expect(
    await arp.sql(`SELECT operation FROM events WHERE "table" = $1 AND "recordId" = $2`, [table, rows[0].id]),
  ).toEqual([{ operation: "CREATE" }]);
});

const titled = (title, idempotencyKey, rest) => create("Task", { title, idempotencyKey, ...rest }, "title");

test("a key returns its first result, to its own user only", async () => {
  await arp.admin.get(...titled("first", "shared"));
  expect(await arp.admin.get(...titled("second", "shared"))).toEqual({ title: "first" });
  expect(await (await arp.agent()).get(...titled("other", "shared"))).toEqual({ title: "other" });
});

test("a refused request does not use up its key", async () => {
  await arp.admin.refusal(...titled("refused", "retry", { assigneeId: "999" }));
  expect(await arp.admin.get(...titled("mended", "retry"))).toEqual({ title: "mended" });
});

test("a key whose record was deleted returns that record, and makes nothing new", async () => {
  const request = create("Task", { title: "x", idempotencyKey: "k".repeat(10_000) });
  const { id } = await arp.admin.get(...request);
  await arp.admin.get(...remove("Task", id));
  expect(await arp.admin.get(...request)).toEqual({ id });
  expect(await arp.sql("SELECT id FROM tasks WHERE id >= $1", [id])).toEqual([]);
});
