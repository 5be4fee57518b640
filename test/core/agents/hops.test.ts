import { expect, test } from "vitest";
import { create, missing } from "../../support/actor.ts";
import { bareClient } from "../../support/mcp.ts";
import { useServer } from "../../support/server.ts";
import { subscribe } from "../../support/websocket.ts";
import { createTask, sendMessage } from "../../support/work.ts";
import { addTemplate, COMPLETE, Flow, START, startFlow, task } from "../../support/workflows.ts";

const arp = useServer({ ARP_MAX_HOPS: "3" });

const RELEASE = "mutation($id: ID!) { releaseEvent(id: $id) { id hops } }";
const inbox = (actor) => actor.get("{ inbox { id kind event { id hops record } } }");
const lastEvent = async (actor) =>
  (
    await actor.get(
      "query($id: ID) { events(filter: { actorId: $id }, first: 1, order: NEWEST_FIRST) { id hops cause { id } } }",
      actor,
    )
  )[0];
const say = (from, to, cause) =>
  from.send(...create("Message", { content: "hi", receivers: [to.id] }), cause ? { "ARP-Cause": cause } : {});

async function takeInbox(actor) {
  const items = await inbox(actor);
  await actor.get("mutation($ids: [ID!]!) { ackInbox(ids: $ids) }", { ids: items.map((item) => item.id) });
  return items;
}

/** Two agents answer each other until neither has anything to answer. The second has written last but one. */
async function argue({ naming = false, roles = [] } = {}) {
  const [first, second] = [await arp.agent({ roles }), await arp.agent({ roles })];
  await sendMessage(arp.admin, [first], "begin");
  const hops = [];
  for (let [from, to] = [first, second]; hops.length < 10; [from, to] = [to, from]) {
    const [item] = await takeInbox(from);
    if (!item) break;
    await say(from, to, naming && item.event.id);
    hops.push((await lastEvent(from)).hops);
  }
  return { first, second, hops, held: await lastEvent(second) };
}

test("a person's action has no cause and no hops, whatever it names", async () => {
  const person = await arp.user();
  await sendMessage(arp.admin, [person], "hello");
  await say(person, arp.admin, (await inbox(person))[0].event.id);
  expect(await lastEvent(person)).toMatchObject({ hops: 0, cause: null });
});

test("an agent's cause is the event it names, else its newest item of the last ten minutes, else none", async () => {
  const agent = await arp.agent();
  await sendMessage(arp.admin, [agent], "one");
  await sendMessage(arp.admin, [agent], "two");
  const [one, two] = (await takeInbox(agent)).map((item) => item.event.id);

  await say(agent, arp.admin, one);
  expect(await lastEvent(agent)).toMatchObject({ hops: 1, cause: { id: one } });
  await say(agent, arp.admin);
  expect(await lastEvent(agent)).toMatchObject({ hops: 1, cause: { id: two } });

  const mutation = 'mutation { createTask(input: { title: "x" }) { id } }';
  const mcp = await bareClient(agent);
  await mcp.request("tools/call", { name: "mutate", arguments: { mutation }, _meta: { "arp/cause": one } });
  expect(await lastEvent(agent)).toMatchObject({ hops: 1, cause: { id: one } });

  arp.skipTime(601_000);
  await say(agent, arp.admin);
  expect(await lastEvent(agent)).toMatchObject({ hops: 1, cause: null });
});

test("a cause that was addressed to someone else, or is no event, is refused", async () => {
  const [agent, other] = [await arp.agent(), await arp.agent()];
  await sendMessage(arp.admin, [other], "private");
  for (const cause of [(await inbox(other))[0].event.id, "99999999", "soon"])
    expect((await say(agent, other, cause)).errors[0].extensions.code).toBe("BAD_USER_INPUT");
});

test.each([true, false])(
  "two agents stop at the limit and a person is told once (naming causes: %s)",
  async (naming) => {
    const [keeper, bystander] = [await arp.user({ permissions: ["agent:manage"] }), await arp.user()];
    const managingAgent = await arp.agent({ permissions: ["agent:manage"] });
    const { hops, held } = await argue({ naming });

    expect(hops).toEqual([1, 2, 3, 4]);
    const items = await inbox(keeper);
    expect(items).toMatchObject([{ kind: "eventHeld", event: { id: held.id, hops: 4 } }]);
    expect(Object.keys(items[0].event.record)).toEqual(["id"]);
    expect(await keeper.get("{ heldEvents { id } }")).toContainEqual({ id: held.id });
    expect([await inbox(bystander), await inbox(managingAgent)]).toEqual([[], []]);
    expect(await bystander.refusal("{ heldEvents { id } }")).toEqual(missing("agent:manage"));
  },
);

test("a held event reaches people, and reaches an agent's inbox and subscription only once it is released", async () => {
  const { first, second } = await argue();
  const person = await arp.user();
  const live = await subscribe(first, "subscription { messageAdded { content } }");
  await sendMessage(second, [first, person], "held");
  const { id } = await lastEvent(second);
  await sendMessage(arp.admin, [first], "sentinel");

  expect(await live.next()).toEqual({ content: "sentinel" });
  expect(await inbox(person)).toMatchObject([{ kind: "messageAdded", event: { hops: 4 } }]);
  expect(await takeInbox(first)).toMatchObject([{ event: { record: { content: "sentinel" } } }]);

  expect(await arp.admin.get(RELEASE, { id })).toEqual({ id, hops: 0 });
  expect(await live.next()).toEqual({ content: "held" });
  expect(await inbox(first)).toMatchObject([{ kind: "messageAdded", event: { id, hops: 0 } }]);
  expect(await inbox(person)).toHaveLength(1);
  expect(await arp.admin.get("{ heldEvents { id } }")).not.toContainEqual({ id });
  expect((await arp.admin.refusal(RELEASE, { id })).code).toBe("NOT_FOUND");
  await say(first, second, id);
  expect(await lastEvent(first)).toMatchObject({ hops: 1, cause: { id } });
});

test("no agent releases an event, even as an admin, and nor does a person without agent:manage", async () => {
  const { first, held } = await argue({ roles: ["admin"] });
  expect(await first.refusal(RELEASE, held)).toMatchObject({ code: "FORBIDDEN" });
  expect(await (await arp.user({ roles: ["manager"] })).refusal(RELEASE, held)).toEqual(missing("agent:manage"));
});

test("an event past the limit that is addressed to nobody is not held", async () => {
  const { second } = await argue();
  await createTask(second, {});
  const { id, hops } = await lastEvent(second);
  expect(hops).toBe(4);
  expect(await arp.admin.get("{ heldEvents { id } }")).not.toContainEqual({ id });
});

test("a workflow longer than the limit is never held", async () => {
  const agent = await arp.agent();
  const keys = ["a", "b", "c", "d", "e", "f"];
  const nodes = keys.map((key, index) => [key, task(keys.slice(0, index).slice(-1), { assignee: agent.email })]);
  const flow = await startFlow(arp.admin, Object.fromEntries(nodes));
  for (const key of keys) {
    expect(await takeInbox(agent)).toMatchObject([{ kind: "taskCreated", event: { hops: 0 } }]);
    await flow.complete(key, undefined, agent);
  }
  expect(await flow.status()).toBe("completed");
});

test("workflows that start each other are held, say so, and run to their end after one release", async () => {
  const agent = await arp.agent({ roles: ["user"] });
  const own = { assignee: agent.email };
  const template = await addTemplate(arp.admin, { a: task([], own), b: task(["a"], own) });
  let instance = await arp.admin.get(START, template);
  const seen = [];
  for (let items = await takeInbox(agent); items.length > 0 && seen.length < 10; items = await takeInbox(agent)) {
    seen.push(items[0].event.hops);
    instance = await agent.get(START, template);
  }
  expect(seen).toEqual([0, 1, 2, 3]);

  const flow = new Flow(arp.admin, instance.id);
  const [, id] = /event (\d+) is held at the hop limit/.exec((await flow.reasons())[0]);
  await arp.admin.get(RELEASE, { id });
  expect((await flow.reasons())[0]).not.toContain("held");
  for (const _ of ["a", "b"]) await agent.get(COMPLETE, { id: (await takeInbox(agent))[0].event.record.id });
  expect(await flow.status()).toBe("completed");
});
