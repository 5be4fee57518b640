import { expect, test } from "vitest";
import { create, remove, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer();
const NOT_FOUND = { code: "NOT_FOUND", message: "message not found" };
const send = (from, content, ...to) =>
  from.get(...create("Message", { content, receivers: to.map(({ id }) => id) }, "id receivers"));
const seenBy = async (user, withUserId) =>
  (await user.get("query($withUserId: ID) { messages(withUserId: $withUserId) { content } }", { withUserId })).map(
    ({ content }) => content,
  );

test("a message is for its sender, its receivers and auditors alone", async () => {
  const [sender, receiver, outsider] = [await arp.agent(), await arp.agent(), await arp.agent({ roles: ["manager"] })];
  const auditor = await arp.agent({ permissions: ["message:audit"] });
  const { id } = await send(sender, "private", receiver);
  const read = `{ message(id: ${id}) { content } }`;
  for (const user of [sender, receiver, auditor]) {
    expect(await user.get(read)).toEqual({ content: "private" });
    expect(await seenBy(user)).toContain("private");
  }
  expect(await outsider.refusal(read)).toEqual(NOT_FOUND);
  expect(await outsider.refusal(...update("Message", id, { receivers: [outsider.id] }))).toEqual(NOT_FOUND);
  expect(await outsider.get(...remove("Message", id))).toBe(false);
  expect(await seenBy(outsider)).toEqual([]);
  expect(await seenBy(outsider, sender.id)).toEqual([]);
});

test("withUserId gives both directions of one conversation", async () => {
  const [ann, bob, cy] = [await arp.agent(), await arp.agent(), await arp.agent()];
  await send(ann, "hello", bob, cy);
  await send(cy, "aside", ann);
  await send(bob, "hello back", ann);
  expect(await seenBy(ann, bob.id)).toEqual(["hello", "hello back"]);
});

test("a receiver cannot rewrite a message, and loses it when taken off", async () => {
  const receiver = await arp.agent({ roles: ["manager"] });
  const { id } = await send(arp.admin, "as sent", receiver);
  expect((await receiver.refusal(...update("Message", id, { content: "forged" }))).code).toBe("FORBIDDEN");
  await arp.admin.get(...update("Message", id, { receivers: ["1"] }));
  expect(await seenBy(receiver)).toEqual([]);
});

test("receivers count once, must exist, and are at most 1,000", async () => {
  expect((await send(arp.admin, "twice", arp.admin, arp.admin)).receivers).toEqual(["1"]);
  const to = (receivers) => arp.admin.refusal(...create("Message", { content: "x", receivers }));
  expect(await to(["1", "999"])).toEqual({ code: "NOT_FOUND", message: "user not found" });
  expect(await to(Array.from({ length: 1001 }, (_, index) => `${index + 1}`))).toEqual({
    code: "LIMIT_EXCEEDED",
    message: "a message is over the limit of 1,000 receivers",
  });
});
