import { expect, test } from "vitest";
import { create, signIn, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer();
const TEXTS = [
  ["User", "name description", { email: "text@example.com", kind: "AGENT" }],
  ["Role", "name description", {}],
  ["Permission", "code description", {}],
  ["Service", "name description", {}],
  ["Task", "title content", {}],
  ["TaskStatus", "code label", {}],
  ["Note", "title content", {}],
  ["Message", "content", { receivers: ["1"] }],
];
const filled = (fields, text) => Object.fromEntries(fields.split(" ").map((field) => [field, text]));
const stored = (type, id, fields) =>
  arp.admin.get(`{ ${type[0].toLowerCase()}${type.slice(1)}(id: ${id}) { ${fields} } }`);

test.each(TEXTS)("a %s stores text as given, but for NUL and lone surrogates", async (type, fields, rest) => {
  const { id } = await arp.admin.get(...create(type, { ...rest, ...filled(fields, "a\0b\ud800c\udc00😀") }));
  expect(await stored(type, id, fields)).toEqual(filled(fields, "a\ufffdb\ufffdc\ufffd😀"));
  await arp.admin.get(...update(type, id, filled(fields, "\udfff\0")));
  expect(await stored(type, id, fields)).toEqual(filled(fields, "\ufffd\ufffd"));
  for (const text of [
    "\ufeff e\u0301\r\n\t'\"\\u0000 $1 ",
    "2026-03-04T09:30:00+02:00",
    '{"$type":"DateTime","value":"x"}',
    "null",
  ]) {
    await arp.admin.get(...update(type, id, filled(fields, text)));
    expect(await stored(type, id, fields)).toEqual(filled(fields, text));
  }
});

test("a stray byte costs no email, password, key name, idempotency key or reason", async () => {
  await arp.admin.get(...create("User", { email: "a\0@example.com", password: "before\0after" }));
  const user = await signIn(arp.url, "a\0@example.com", "before\0after");
  expect(user.email).toBe("a\ufffd@example.com");
  await expect(signIn(arp.url, user.email, "before\0other")).rejects.toThrow("invalid credentials");
  expect(await user.get(...create("ApiKey", { name: "k\0" }, "apiKey { name }"))).toEqual({
    apiKey: { name: "k\ufffd" },
  });
  const { id } = await user.get(...create("Task", { title: "x", assigneeId: user.id, idempotencyKey: "\0\ud800" }));
  const fail = `mutation($reason: String!) { failTask(id: ${id}, reason: $reason) { failureReason } }`;
  expect(await user.get(fail, { reason: "\0\ud800" })).toEqual({ failureReason: "\ufffd\ufffd" });
});

test("a text holds 1 MiB, counted in bytes", async () => {
  const content = "é".repeat(512 * 1024);
  expect((await arp.admin.get(...create("Task", { title: "x", content }, "content"))).content).toHaveLength(524_288);
  expect(await arp.admin.refusal(...create("Task", { title: "x", content: `${content}!` }))).toEqual({
    code: "LIMIT_EXCEEDED",
    message: "content is over the limit of 1 MiB (1048576 bytes) for a text",
  });
});
