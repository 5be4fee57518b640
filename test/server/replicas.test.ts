import pg from "pg";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { changeAccess } from "../../src/core/access/epoch.ts";
import { EpochReader } from "../../src/core/access/epoch-reader.ts";
import { whenWaiting } from "../core/delivery/stages.ts";
import { missing, SIGNED_OUT, update } from "../support/actor.ts";
import { createDatabase } from "../support/database.ts";
import { bareClient } from "../support/mcp.ts";
import { createSaved, deleteSaved, deliveriesOf, startReceiver, updateSaved } from "../support/receiver.ts";
import { startTestServer } from "../support/server.ts";
import { subscribe } from "../support/websocket.ts";
import { createTask, times } from "../support/work.ts";
import { addTemplate, startFlow, task, trigger } from "../support/workflows.ts";

const [one, two] = [{}, {}];
beforeAll(async () => {
  const env = { DATABASE_URL: await createDatabase({ empty: true }), ARP_WEBHOOK_ALLOW_PRIVATE: "true" };
  await Promise.all([one, two].map(async (server) => Object.assign(server, await startTestServer(env))));
});
afterAll(async () => {
  await Promise.all([one.stop(), two.stop()]);
  expect([...one.logs, ...two.logs].filter((line) => line.level === "error")).toEqual([]);
});

const writeOnBoth = (count, input) => Promise.all(times(count, (n) => createTask((n % 2 ? one : two).admin, input)));
const idsOf = (rows) => rows.map(({ id }) => id).sort();

test("servers that start together on an empty database make one admin, and take each other's tokens", async () => {
  expect([one, two].filter(({ firstAdmin }) => firstAdmin)).toHaveLength(1);
  expect(await one.admin.with({ url: two.url }).get("{ users { id } }")).toEqual([{ id: "1" }]);
});

test("writes on both reach the subscribers of both, once each and in the same order", async () => {
  const agent = await one.agent();
  const streams = [];
  for (const { url } of [one, two]) {
    streams.push(await subscribe(agent.with({ url }), "subscription { taskCreated { id } }"));
  }
  const inbox = await subscribe(agent.with({ url: two.url }), "subscription { inbox { event { id: recordId } } }");
  const mcp = await bareClient(agent.with({ url: two.url }));
  await mcp.subscribe("taskCreated");
  const made = await writeOnBoth(100, { assigneeId: agent.id });
  const order = await streams[0].take(100);
  expect(idsOf(order)).toEqual(idsOf(made));
  expect(await streams[1].take(100)).toEqual(order);
  expect((await inbox.take(100)).map(({ event }) => event)).toEqual(order);
  expect(await mcp.records.take(100)).toMatchObject(order);
});

test("a write on one wakes a long poll on the other", async () => {
  const agent = await two.agent();
  const { answers } = await whenWaiting(two, 1, () => agent.get("{ inbox(waitSeconds: 50) { kind } }"));
  await createTask(one.admin, { assigneeId: agent.id });
  expect(await answers).toEqual([{ kind: "taskCreated" }]);
});

test("a pause on one holds for a watch on the other", async () => {
  const { id } = await createSaved(one.admin, {});
  const events = await subscribe(two.admin, `subscription { watch(id: "${id}") { recordId } }`);
  await updateSaved(one.admin, { id, active: false });
  await createTask(one.admin);
  await updateSaved(one.admin, { id, active: true });
  const sentinel = await createTask(one.admin);
  expect(await events.next()).toEqual({ recordId: sentinel.id });
});

test("a removed role and a revoked key end access on the other at once", async () => {
  const agent = await two.agent({ roles: ["user"] });
  const stream = await subscribe(agent, "subscription { taskCreated { id } }");
  await agent.get("{ workflowTemplates { id } }");
  await one.admin.get(...update("User", agent.id, { roles: [] }));
  expect(await agent.refusal("{ workflowTemplates { id } }")).toEqual(missing("workflow:view"));

  const [key] = await agent.get("{ apiKeys { id } }");
  const { answers } = await whenWaiting(two, 1, () => agent.refusal("{ inbox(waitSeconds: 50) { id } }"));
  await one.admin.get("mutation($id: ID!) { revokeApiKey(id: $id) }", key);
  expect(await agent.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
  expect(await answers).toEqual(SIGNED_OUT);
  await createTask(one.admin, { assigneeId: agent.id });
  expect((await stream.closed).code).toBe(4403);
  expect(stream.items).toEqual([]);
});

test("a change of access is answered only once the other server no longer trusts what it read before the commit", async () => {
  const epochs = new EpochReader(two.core.db, () => {});
  for (let round = 0; round < 5; round++) {
    await changeAccess({ core: one.core, caller: null }, () => epochs.catchUp());
    expect(epochs.isCurrent).toBe(false);
  }
});

test("a server that is alone sends no hints, until another begins to listen", async () => {
  const env = { DATABASE_URL: await createDatabase() };
  const first = await startTestServer(env);
  onTestFinished(() => first.stop());
  const client = new pg.Client(env.DATABASE_URL);
  const hints = [];
  client.on("notification", ({ payload }) => hints.push(Number(payload)));
  await client.connect();
  onTestFinished(() => client.end());
  await client.query("LISTEN arp_events");
  for (let n = 0; n < 5; n++) await createTask(first.admin);
  const lastAlone = first.core.feed.cursor;

  const second = await startTestServer(env);
  onTestFinished(() => second.stop());
  await expect
    .poll(async () => {
      await createTask(first.admin);
      return hints.some((id) => id > lastAlone);
    })
    .toBe(true);
  expect(hints.filter((id) => id > 0 && id <= lastAlone)).toEqual([]);
});

test("subscribers get every event while the listening connections are cut, and those come back", async () => {
  const agent = await two.agent();
  const stream = await subscribe(agent, "subscription { taskCreated { id } }");
  const listeners = "FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'arp listener'";
  const made = [];
  for (let round = 0; round < 3; round++) {
    expect(await one.sql(`SELECT pg_terminate_backend(pid, 30000) ${listeners}`)).toHaveLength(2);
    for (let n = 0; n < 5; n++) made.push(await createTask(one.admin, { assigneeId: agent.id }));
    await expect.poll(() => one.sql(`SELECT pid ${listeners} AND query LIKE 'LISTEN%'`)).toHaveLength(2);
  }
  expect(await stream.take(15)).toEqual(made);
});

test("each event goes to a webhook once", async () => {
  const receiver = await startReceiver();
  const saved = await createSaved(one.admin, { webhookUrl: receiver.url });
  const made = await writeOnBoth(60);
  await expect
    .poll(() => deliveriesOf(two.admin, saved, "status attempts"))
    .toEqual(times(60, () => ({ status: "delivered", attempts: 1 })));
  expect(idsOf(receiver.items.map(({ payload }) => payload.record))).toEqual(idsOf(made));
  await deleteSaved(two.admin, saved);
});

test("timers and a cron fire once", async () => {
  const hour = (new Date().getUTCHours() + 12) % 24;
  const daily = await addTemplate(one.admin, { tick: trigger([], { cron: `0 ${hour} * * *` }), step: task(["tick"]) });
  const delayed = { wait: trigger([], { delay: "1h" }), after: task(["wait"]) };
  const flows = await Promise.all(times(10, () => startFlow(one.admin, delayed)));
  const runs = () => two.admin.get("query($id: ID!) { workflowInstances(filter: { templateId: $id }) { id } }", daily);
  for (const server of [one, two]) server.skipTime(86_400_000);
  await expect.poll(runs).toHaveLength(1);
  for (const flow of flows) await expect.poll(() => flow.attempts()).toHaveLength(1);

  const sentinel = await startFlow(two.admin, { wait: trigger([], { delay: 10 }) });
  for (const server of [one, two]) server.skipTime(11_000);
  await expect.poll(() => sentinel.status()).toBe("completed");
  expect(await runs()).toHaveLength(1);
  for (const flow of flows) expect(await flow.attempts()).toHaveLength(1);
});
