import { expect, test } from "vitest";
import { addService } from "../../../privacy/stage.ts";
import { atNode, MIGRATE, mendingsOf, migrateTo, REWIND, saveVersion } from "../../../support/mending.ts";
import { useServer } from "../../../support/server.ts";
import {
  addTemplate,
  CANCEL,
  COMPLETE,
  condition,
  FAIL,
  Flow,
  PAUSE,
  RESUME,
  RETRY,
  SIGNAL,
  START,
  startFlow,
  task,
  trigger,
  UPDATE_TEMPLATE,
} from "../../../support/workflows.ts";

const arp = useServer({ WORKFLOW_MAX_RETRIES: "0" });

test("a typo in a condition is mended by a new version, and the finished task is not done again", async () => {
  const nodes = (field) => ({
    enter: task(),
    large: condition(["enter"], { expression: `nodes.enter.output.${field} > 100` }),
    approve: task(["large"]),
  });
  const flow = await startFlow(arp.admin, nodes("amout"));
  await flow.complete("enter", { amount: 120 });
  expect(await flow.status()).toBe("failed");
  await saveVersion(flow, nodes("amount"));
  const manager = await arp.user({ roles: ["manager"] });
  expect(await manager.get(MIGRATE, { id: flow.id, reason: "typo" })).toEqual({
    status: "running",
    templateVersion: 2,
  });
  expect(await flow.statuses()).toEqual({ enter: "completed", large: "completed", approve: "running" });
  expect(await flow.attempts()).toEqual(["enter", "approve"]);
  expect(await mendingsOf(flow)).toMatchObject([
    { action: "migrate", fromVersion: 1, toVersion: 2, reason: "typo", by: manager.id },
  ]);
});

test("open tasks stay, new nodes start, and removed ones are cancelled and can still be read", async () => {
  const flow = await startFlow(arp.admin, { done: task(), stays: task(), goes: task(["done"]), later: task(["goes"]) });
  await flow.complete("done", 1);
  const { id } = await flow.task("stays");
  await migrateTo(flow, { stays: task([], { title: "new" }), added: task(), later: task(["stays"]) });
  const { workflowNodes } = await flow.read(
    "workflowNodes { nodeKey status isRemoved dependsOn inputData task { id title input sendBackTo status { code } } }",
  );
  expect(workflowNodes).toMatchObject([
    { nodeKey: "done", status: "completed", isRemoved: true },
    { nodeKey: "stays", status: "running", isRemoved: false, task: { id, title: "stays" } },
    { nodeKey: "goes", status: "skipped", isRemoved: true, dependsOn: [], task: { status: { code: "cancelled" } } },
    { nodeKey: "later", status: "pending", dependsOn: ["stays"] },
    { nodeKey: "added", status: "running" },
  ]);
  for (const mutation of [RETRY, REWIND])
    expect((await arp.admin.refusal(...(await atNode(flow, "done", mutation)))).message).toMatch(
      /not part of version 2/,
    );

  await flow.ask(MIGRATE, { version: 1 });
  for (const key of ["stays", "goes", "later"]) await flow.complete(key);
  expect([await flow.status(), await flow.attempts()]).toEqual([
    "completed",
    ["done", "stays", "goes", "added", "goes", "later"],
  ]);
});

test.each([
  [{ a: condition(), b: task(["a"]) }, ["a"], "its type has changed from task to condition"],
  [{ a: condition(), b: trigger(["a"], { delay: 5 }) }, ["a", "b"], "its type has changed from task to trigger"],
  [{ a: task(), b: task(["a"], { forEach: "[1]" }) }, ["b"], 'it has gained its "forEach"'],
  [{ a: task(), x: task(["a"]), b: task(["x"]) }, ["b"], 'puts it after "x", which is not finished'],
  [{ a: task(), x: condition(["a"], { expression: "false" }), b: task(["x"]) }, ["b"], "would not take its branch"],
])("what cannot be carried over is refused by node, with nothing changed: %#", async (nodes, keys, why) => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"]) });
  await flow.complete("a");
  await saveVersion(flow, nodes);
  const look = () => Promise.all([flow.read(), flow.read("history { id }")]);
  const before = await look();
  const [{ message, extensions }] = (await arp.admin.send(MIGRATE, { id: flow.id })).errors;
  expect([extensions.code, extensions.problems.map(({ nodeKey }) => nodeKey)]).toEqual(["CONFLICT", keys]);
  expect(message).toContain(why);
  expect(await look()).toEqual(before);
});

test("a new trigger or condition that lets an open task through is no obstacle, and another way to start is skipped", async () => {
  const flow = await startFlow(arp.admin, { a: task() });
  const nodes = { hook: trigger([], { webhook: true }), gate: condition(["hook"]), a: task(["gate"]) };
  await migrateTo(flow, nodes);
  await migrateTo(flow, { ...nodes, night: trigger([], { cron: "0 0 1 1 *" }), tidy: task(["night"]) });
  expect(await flow.statuses()).toEqual({
    a: "running",
    hook: "completed",
    gate: "completed",
    night: "skipped",
    tidy: "skipped",
  });
});

test("a failed node waits for a node that is put before it, and a paused run starts nothing", async () => {
  const flow = await startFlow(arp.admin, { a: task() });
  await flow.ask(PAUSE);
  await flow.onTask("a", FAIL);
  expect((await migrateTo(flow, { first: task(), a: task(["first"]) })).status).toBe("paused");
  expect(await flow.statuses()).toEqual({ first: "ready", a: "pending" });
  await flow.ask(RESUME);
  for (const key of ["first", "a"]) await flow.complete(key);
  expect(await flow.status()).toBe("completed");
});

test("an open task takes the new schema and notBy, and loses a timeout that is gone", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"], { timeout: "1h" }) });
  await flow.complete("a");
  await migrateTo(flow, { a: task(), b: task(["a"], { notBy: ["a"], output: { required: ["sum"], type: "object" } }) });
  expect(String(await flow.reasons())).toMatch(/It has no deadline/);
  const [{ id }, other] = [await flow.task("b"), await arp.user({ roles: ["manager"] })];
  expect((await arp.admin.refusal(COMPLETE, { id, output: { sum: 1 } })).message).toMatch(/notBy/);
  expect((await other.refusal(COMPLETE, { id, output: {} })).message).toMatch(/output.sum is required/);
});

test("a trigger waits for its new signal, and a signal that came early is kept", async () => {
  const nodes = (signal) => ({ a: trigger([], { signal }), b: trigger(["a"], { signal: "early" }) });
  const flow = await startFlow(arp.admin, nodes("piad"));
  await flow.ask(SIGNAL, { name: "early" });
  await migrateTo(flow, nodes("paid"));
  expect(await flow.ask(SIGNAL, { name: "paid" })).toEqual({ status: "completed" });
});

test("a finished node writes its new set, and a run that has nothing left to do gets its output", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"]) });
  await flow.complete("a", { sum: 3 });
  const version = (field) => [
    { a: task([], { set: { sum: `{{ output.${field} }}` } }) },
    { state: { sum: "overwrite" }, output: "{{ state.sum * 2 }}" },
  ];
  await saveVersion(flow, ...version("smu"));
  expect((await arp.admin.refusal(MIGRATE, { id: flow.id })).message).toMatch(/node "a": .*new "set" fails/);
  await migrateTo(flow, ...version("sum"));
  expect(await flow.read("status output")).toEqual({ status: "completed", output: 6 });
});

test("a node that failed only in the workflow's output is not done again", async () => {
  const flow = await startFlow(arp.admin, JSON.stringify({ output: "{{ context.typo }}", nodes: { a: task() } }));
  await flow.complete("a", 7);
  await migrateTo(flow, { a: task() }, { output: "{{ nodes.a.output }}" });
  expect([await flow.read("status output"), await flow.attempts()]).toEqual([
    { status: "completed", output: 7 },
    ["a"],
  ]);
});

test("an unknown version, an unknown name and an ended run are refused", async () => {
  const flow = await startFlow(arp.admin, { a: task() });
  const refusal = async (version) => (await arp.admin.refusal(MIGRATE, { id: flow.id, version })).message;
  expect(await refusal(2)).toBe("the template has no version 2; its latest is 1");
  await saveVersion(flow, { a: task(), b: task(["a"], { assignee: "role:nobody" }) });
  expect(await refusal()).toMatch(/^cannot migrate the workflow: node "b": assignee "role:nobody" does not exist/);
  await flow.ask(CANCEL);
  expect(await refusal(1)).toBe("the workflow is already cancelled");
});

test("a run does not take a version from a service that its readers may not see", async () => {
  const [own, other] = [await addService(arp.admin), await addService(arp.admin)];
  const { id } = await addTemplate(arp.admin, { a: task() });
  const flow = new Flow(arp.admin, (await arp.admin.get(START, { id, input: { serviceId: own.id } })).id);
  await arp.admin.get(UPDATE_TEMPLATE, { id, input: { serviceId: other.id } });
  expect((await arp.admin.refusal(MIGRATE, { id: flow.id })).message).toMatch(/moved to another service/);
});

test("the context must fit a new input, the title follows, and a finished task must have the outcome that is now asked for", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"]) }, { n: 1 });
  await flow.complete("a", {});
  const refusal = async (...version) => {
    await saveVersion(flow, ...version);
    return (await arp.admin.refusal(MIGRATE, { id: flow.id })).message;
  };
  const [nodes, outcomes] = [{ a: task(), b: task(["a"]) }, ["yes", "no"]];
  expect(await refusal(nodes, { input: { type: "object", required: ["m"] } })).toMatch(/context.m is required/);
  expect(await refusal({ ...nodes, a: task([], { outcomes }), c: task(["a"], { when: "yes" }) })).toMatch(
    /node "a": .*by its outcome/,
  );
  await migrateTo(flow, { ...nodes, b: task(["a"], { outcomes }) }, { title: "No. {{ context.n }}" });
  expect(await flow.read("title openTasks { outcomes }")).toEqual({ title: "No. 1", openTasks: [{ outcomes }] });
});
