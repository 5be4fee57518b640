import { expect, test } from "vitest";
import { LEASE_SECONDS } from "../../../src/core/agents/leases.ts";
import { create, update } from "../../support/actor.ts";
import { createSaved, deliveriesOf, startReceiver } from "../../support/receiver.ts";
import { holdIndex, indexed, titlesFor } from "../../support/search.ts";
import { createTask, sendMessage, updateTask } from "../../support/work.ts";
import { addTemplate, COMPLETE, START, task } from "../../support/workflows.ts";
import { DAY, emptyInbox, serve } from "./stage.ts";

test("with the setting, old events go by themselves, behind any number that must stay; without it, none does", async () => {
  const arp = await serve();
  const ann = await arp.user();
  await sendMessage(arp.admin, [ann], "unread");
  await arp.sql(`
    WITH copies AS (
      INSERT INTO events SELECT copy.* FROM events original, generate_series(1, 1200) n,
        jsonb_populate_record(original, jsonb_build_object('id', nextval('events_id_seq') + 0 * n)) copy
      WHERE original."table" = 'messages' RETURNING id
    ) INSERT INTO inbox_items ("userId", kind, "eventId", position, "createdAt") SELECT ${ann.id}, 'messageAdded', id, id, now() FROM copies`);
  await createTask(arp.admin, { title: "old" });
  await arp.sql(`UPDATE events SET "createdAt" = "createdAt" - interval '31 days'`);
  await createTask(arp.admin, { title: "young" });
  await indexed(arp);
  expect(await arp.admin.get("{ eventLog { retentionSeconds } }")).toEqual({ retentionSeconds: null });
  expect(await arp.logged("tasks")).toEqual(["old", "young"]);

  const sweeping = await serve({ DATABASE_URL: arp.databaseUrl, ARP_RETENTION: "30d" });
  await expect.poll(() => arp.logged("tasks")).toEqual(["young"]);
  // The removal below would pass over a round that is under way, or only finish it.
  await expect.poll(() => arp.sql("SELECT FROM retention_sweeps WHERE position > 0")).toEqual([]);
  await sweeping.stop();
  expect(await ann.get("{ inbox { id } }")).toHaveLength(1201);
  await emptyInbox(ann);
  await arp.removeNow();
  expect(await arp.logged("messages")).toEqual([]);
});

test("a webhook keeps the events that it has still to be given, to deliver, or has failed to deliver", async () => {
  const arp = await serve();
  const gone = await startReceiver((res) => res.writeHead(410).end());
  const [working, stopped] = [await startReceiver(), await createSaved(arp.admin, { webhookUrl: gone.url })];
  const saved = await createSaved(arp.admin, { webhookUrl: working.url });
  await createTask(arp.admin, { title: "failed" });
  await expect.poll(() => deliveriesOf(arp.admin, stopped)).toMatchObject([{ status: "failed" }]);
  await createTask(arp.admin, { title: "delivered" });
  await expect
    .poll(() => deliveriesOf(arp.admin, saved))
    .toMatchObject([{ status: "delivered" }, { status: "delivered" }]);
  working.answer = (res) => res.writeHead(500).end();
  await createTask(arp.admin, { title: "pending" });
  await expect
    .poll(() => deliveriesOf(arp.admin, saved))
    .toContainEqual(expect.objectContaining({ responseStatus: 500 }));
  const release = await holdIndex(arp, "webhook_cursor");
  await createTask(arp.admin, { title: "not yet dispatched" });

  await arp.removeAfter();
  expect(await arp.logged("tasks")).toEqual(["failed", "pending", "not yet dispatched"]);
  await release();
  await working.find(({ body }) => String(body).includes("not yet dispatched"));
});

test("the search index gets what it had not yet taken in, and a guest finds a task whose events have gone", async () => {
  const arp = await serve();
  const guest = await arp.user();
  const { id: serviceId } = await arp.admin.get(...create("Service", { name: "closed", visibility: "PRIVATE" }));
  await createTask(arp.admin, { title: "walrus", serviceId, assigneeId: guest.id });
  await emptyInbox(guest);
  await indexed(arp);
  const release = await holdIndex(arp);
  await arp.admin.get(...create("Note", { title: "narwhal", content: "" }));
  arp.skipTime(2 * DAY);
  await arp.removeNow();
  expect([await arp.logged("tasks"), await arp.logged("notes")]).toEqual([[], ["narwhal"]]);
  await release();
  await indexed(arp);
  expect((await titlesFor(guest, "walrus narwhal")).sort()).toEqual(["narwhal", "walrus"]);
});

test("a task that has long been on offer reaches whoever gains its role, and stays in their inbox", async () => {
  const arp = await serve();
  const ann = await arp.user();
  const { id: roleId } = await arp.admin.get(...create("Role", { name: "clerk" }));
  const offered = await createTask(arp.admin, { title: "first", candidateRoleId: roleId });
  await updateTask(arp.admin, offered, { title: "latest" });
  await arp.removeAfter();
  expect(await arp.logged("tasks")).toEqual(["latest"]);
  await arp.admin.get(...update("User", ann.id, { roles: [roleId] }));
  await arp.admin.get(COMPLETE, offered);
  await arp.removeAfter();
  expect(await ann.get("{ inbox { kind event { record } } }")).toMatchObject([
    { kind: "taskOffered", event: { record: { title: "latest" } } },
  ]);
});

test("a held event can be released however old it is, and an open run keeps its cause", async () => {
  const arp = await serve({ ARP_MAX_HOPS: "1" });
  const [first, second] = [await arp.agent({ roles: ["user"] }), await arp.agent()];
  await sendMessage(arp.admin, [first], "start a run");
  const run = await first.get(START, await addTemplate(arp.admin, { a: task() }));
  await sendMessage(first, [second], "one hop");
  await sendMessage(second, [first], "two hops");
  for (const actor of [first, second, arp.admin]) await emptyInbox(actor);
  await arp.removeAfter();

  expect(await arp.logged("messages")).toEqual(["start a run", "two hops"]);
  const { history } = await arp.admin.get(
    `{ workflowInstance(id: ${run.id}) { history(first: 1) { hops cause { record } } } }`,
  );
  expect(history).toMatchObject([{ hops: 1, cause: { record: { content: "start a run" } } }]);
  const [held] = await arp.admin.get("{ heldEvents { id } }");
  await arp.admin.get("mutation($id: ID!) { releaseEvent(id: $id) { id } }", held);
  await arp.removeAfter();
  expect(await first.get("{ inbox { event { id } } }")).toEqual([{ event: held }]);
});

test("a very short period does not reset the hops of an agent that acknowledges before it answers", async () => {
  const arp = await serve();
  const [first, second] = [await arp.agent(), await arp.agent()];
  await sendMessage(first, [second], "one hop");
  await emptyInbox(second);
  await arp.sql(`UPDATE events SET "createdAt" = "createdAt" - interval '2 days'`);
  await arp.removeAfter(0);
  await sendMessage(second, [first], "two hops");
  expect(await first.get("{ inbox { event { hops } } }")).toEqual([{ event: { hops: 2 } }]);
});

test("a trace stays, with what it sent, while its item waits or its task is open, and goes after that", async () => {
  const arp = await serve();
  const agent = await arp.agent();
  async function workOnInbox() {
    const lease = await agent.get("mutation { leaseInbox(first: 1) { id items { event { id } } } }");
    const causeId = lease.items[0].event.id;
    const { run } = await agent.get("mutation($input: NewAgentRun!) { startAgentRun(input: $input) { run { id } } }", {
      input: { leaseId: lease.id, causeId, reserve: { tokens: 10 } },
    });
    await agent.get(...create("Message", { content: `answer ${run.id}`, receivers: [agent.id] }), {
      "ARP-Cause": causeId,
    });
    await agent.get(`mutation { recordAgentStep(runId: ${run.id}, index: 0, step: { type: "tool", name: "pay" }) }`);
    await agent.get(`mutation { finishAgentRun(runId: ${run.id}) { id } }`);
    arp.skipTime(LEASE_SECONDS * 1000);
  }
  const open = await createTask(arp.admin, { assigneeId: agent.id });
  await workOnInbox();
  await emptyInbox(agent);
  await sendMessage(arp.admin, [agent], "done with");
  await workOnInbox();
  await emptyInbox(agent);
  await sendMessage(arp.admin, [agent], "not acknowledged");
  await workOnInbox();

  await arp.removeAfter();
  expect(await arp.admin.get("{ agentRuns { id } }")).toEqual([{ id: "1" }, { id: "3" }]);
  expect(await arp.logged("messages")).toEqual(["answer 1", "not acknowledged", "answer 3"]);
  expect(await arp.admin.get(`{ task(id: ${open.id}) { earlierCalls { name } } }`)).toEqual({
    earlierCalls: [{ name: "pay" }],
  });
  await agent.get(COMPLETE, open);
  for (const actor of [agent, arp.admin]) await emptyInbox(actor);
  await arp.removeAfter();
  expect(await arp.withRows("agent_runs", "agent_steps", "events")).toEqual([]);
});
