import { expect, onTestFinished, test } from "vitest";
import { ArpClient, ArpError, baseUrlOf, paginate } from "../../src/client/index.ts";
import { ADMIN_EMAIL, PASSWORD, remove } from "../support/actor.ts";
import { Arrivals } from "../support/arrivals.ts";
import { startReceiver } from "../support/receiver.ts";
import { startTestServer, useServer } from "../support/server.ts";
import { createTask, sendMessage, times } from "../support/work.ts";

const arp = useServer();
const INBOX = { inbox: { event: { recordId: true } } };

function clientOf({ url, token }) {
  const states = new Arrivals();
  const client = new ArpClient({ url, token, onConnection: (state) => states.push(state) });
  onTestFinished(() => client.close());
  return Object.assign(client, { states });
}

async function all(rows) {
  const list = [];
  for await (const row of rows) list.push(row);
  return list;
}

test("a selection gives its fields, with arguments at any depth and values of any kind", async () => {
  const client = new ArpClient({ url: `${arp.url}/query/` });
  await client.login(ADMIN_EMAIL, PASSWORD);
  const title = '") { id } $x \\ 🎉';
  const { createTask: made } = await client.mutate({
    createTask: { $: { input: { title, assigneeId: "1" } }, id: true, content: false },
  });
  expect(
    await client.query({
      task: { $: { id: made.id }, title: true, assignee: { email: true } },
      user: { $: { id: "1" }, id: true },
      roles: { $: { first: 1, after: undefined }, name: true },
    }),
  ).toEqual({ task: { title, assignee: { email: ADMIN_EMAIL } }, user: { id: "1" }, roles: [{ name: "admin" }] });
  expect(await client.mutate({ system: { deleteSubscription: { $: { id: "none" } } } })).toEqual({
    system: { deleteSubscription: false },
  });
  await expect(client.query({ task: { $: { key: "1" }, id: true } })).rejects.toThrow("Query.task has no argument key");
});

test("a refusal is an ArpError with the server's code and message", async () => {
  const error = await clientOf(arp.admin)
    .query({ task: { $: { id: "999" }, id: true } })
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ArpError);
  expect([error.code, error.message, error.isTemporary]).toEqual(["NOT_FOUND", "task not found", false]);
});

test("an answer that is no GraphQL, and a connection that breaks, are temporary", async () => {
  for (const answer of [(res) => res.writeHead(502).end("<html>"), (res) => res.destroy()]) {
    const proxy = await startReceiver(answer);
    await expect(clientOf(proxy).query({ me: { id: true } })).rejects.toMatchObject({
      code: "UNREACHABLE",
      isTemporary: true,
    });
  }
  expect(() => baseUrlOf("localhost:8080")).toThrow('"localhost:8080" is not an http or https URL');
});

test("a signal ends a long poll with its own reason", async () => {
  const ending = new AbortController();
  const poll = clientOf(await arp.agent()).query({ inbox: { $: { waitSeconds: 50 }, id: true } }, ending);
  ending.abort(new Error("enough"));
  await expect(poll).rejects.toThrow("enough");
});

test.each([1, 2, 5, 7])("paginate reads a whole list in pages of %i", async (first) => {
  const client = clientOf(arp.admin);
  const read = async (page) => (await client.query({ taskStatuses: { $: page, id: true } })).taskStatuses;
  expect(await all(paginate(read, first))).toEqual(times(5, (n) => ({ id: String(n + 1) })));
});

test("paginate ends on an empty page, whatever its size", async () => {
  const client = clientOf(arp.admin);
  expect(await all(paginate(async (page) => (await client.query({ roles: { $: page, id: true } })).roles, 0))).toEqual(
    [],
  );
});

test("a subscription goes on after the server restarts", async () => {
  const first = await startTestServer();
  const agent = await first.agent();
  const client = clientOf(agent);
  const items = client.subscribe({ inbox: { id: true, event: { recordId: true } } });
  await createTask(first.admin, { assigneeId: agent.id });
  expect((await items.next()).value).toEqual({ inbox: { id: "1", event: { recordId: "1" } } });
  await client.mutate({ ackInbox: { $: { ids: ["1"] } } });
  await first.stop();

  const second = await startTestServer({ DATABASE_URL: first.databaseUrl, PORT: new URL(first.url).port });
  onTestFinished(() => second.stop());
  await createTask(second.admin, { assigneeId: agent.id });
  expect((await items.next()).value).toEqual({ inbox: { id: "2", event: { recordId: "2" } } });
  expect(client.states.items.filter((state, n, states) => state !== states[n - 1])).toEqual([
    "connected",
    "reconnecting",
    "connected",
  ]);
});

test("closing ends a subscription that is waiting for the server to come back", async () => {
  const server = await startTestServer();
  const client = clientOf(server.admin);
  const items = all(client.subscribe(INBOX));
  await client.states.take(1);
  await client.query({ me: { id: true } });
  await server.stop();
  await client.states.take(2);
  await client.close();
  expect(await items).toEqual([]);
});

test.each(["a signal", "closing"])("%s ends an open subscription", async (how) => {
  const agent = await arp.agent();
  await sendMessage(arp.admin, [agent], "hello");
  const [client, ending] = [clientOf(agent), new AbortController()];
  const items = client.subscribe(INBOX, ending);
  await items.next();
  const rest = all(items);
  await (how === "closing" ? client.close() : ending.abort());
  expect(await rest).toEqual([]);
});

test.each([undefined, "wrong"])("a subscription with the token %s is refused, and not tried again", async (token) => {
  const client = clientOf({ url: arp.url, token });
  await expect(all(client.subscribe(INBOX))).rejects.toMatchObject({ name: "ArpError", code: "UNAUTHENTICATED" });
  expect(client.states.items).not.toContain("reconnecting");
});

test("a credential that stops working ends the subscription, and a new one opens another", async () => {
  const [agent, successor] = [await arp.agent(), await arp.agent()];
  const { id } = await sendMessage(arp.admin, [agent, successor], "hello");
  const client = clientOf(agent);
  const items = client.subscribe(INBOX);
  await items.next();
  await arp.admin.get(...remove("User", agent.id));
  await expect(items.next()).rejects.toMatchObject({ code: "UNAUTHENTICATED" });
  client.token = successor.token;
  expect((await client.subscribe(INBOX).next()).value).toEqual({ inbox: { event: { recordId: id } } });
});
