import { afterAll, beforeAll, expect, test } from "vitest";
import { startTestServer, useServer } from "../../support/server.ts";
import { CANCEL, CLAIM, COMPLETE, join, SEND_BACK, startFlow, task } from "../../support/workflows.ts";

const arp = useServer();
let replica = null;
beforeAll(async () => {
  replica = await startTestServer({ DATABASE_URL: arp.databaseUrl });
});
afterAll(() => replica.stop());

const adminAt = (index) => (index % 2 ? replica.admin : arp.admin);
const outcome = async (response) => (await response).errors?.[0].extensions.code ?? "ok";
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));

test("when all branches of a join finish at once on two servers, the next task is made once", async () => {
  const keys = Array.from({ length: 30 }, (_, index) => `b${index}`);
  const branches = Object.fromEntries(keys.map((key) => [key, task()]));
  const flow = await startFlow(arp.admin, { ...branches, all: join(keys), next: task(["all"]) });
  const { workflowNodes } = await flow.read();
  await times(30, (index) => adminAt(index).get(COMPLETE, workflowNodes[index].task));
  expect(await flow.attempts()).toEqual([...keys, "next"]);
});

test("of branches that race for a join with need 2, exactly two count", async () => {
  const keys = ["a", "b", "c", "d", "e"];
  const branches = Object.fromEntries(keys.map((key) => [key, task()]));
  const flow = await startFlow(arp.admin, { ...branches, two: join(keys, { need: 2 }) });
  const { workflowNodes } = await flow.read();
  const results = await times(5, (index) => outcome(adminAt(index).send(COMPLETE, workflowNodes[index].task)));
  expect(results.sort()).toEqual(["CONFLICT", "CONFLICT", "CONFLICT", "ok", "ok"]);
});

test("ten completions of one task at once advance once", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"]) });
  const { id } = await flow.task("a");
  await times(10, (index) => adminAt(index).get(COMPLETE, { id, output: { n: 1 } }));
  expect(await flow.attempts()).toEqual(["a", "b"]);
});

test("of the holders of a role who claim at once, exactly one wins", async () => {
  const holders = await times(5, () => arp.agent({ roles: ["user"] }));
  const offered = await (await startFlow(arp.admin, { a: task([], { assignee: "role:user" }) })).task("a");
  const results = await times(5, (index) => outcome(holders[index].send(CLAIM, offered)));
  expect(results.sort()).toEqual(["CONFLICT", "CONFLICT", "CONFLICT", "CONFLICT", "ok"]);
});

test("of a completion and a cancel, exactly one wins", () =>
  times(15, async (index) => {
    const flow = await startFlow(arp.admin, { a: task() });
    const open = await flow.task("a");
    const results = await Promise.all([
      outcome(adminAt(index).send(COMPLETE, open)),
      outcome(adminAt(index + 1).send(CANCEL, { id: flow.id })),
    ]);
    expect([
      ["ok", "CONFLICT", "completed", "done"],
      ["CONFLICT", "ok", "cancelled", "cancelled"],
    ]).toContainEqual([...results, await flow.status(), (await flow.task("a")).status.code]);
  }));

test("of a completion and a send-back, exactly one wins", () =>
  times(15, async (index) => {
    const flow = await startFlow(arp.admin, { a: task(), b: task(["a"], { sendBackTo: ["a"] }), c: task(["b"]) });
    await flow.complete("a");
    const { id } = await flow.task("b");
    const results = await Promise.all([
      outcome(adminAt(index).send(COMPLETE, { id })),
      outcome(adminAt(index + 1).send(SEND_BACK, { id, to: "a" })),
    ]);
    expect([
      ["ok", "CONFLICT", "a", "b", "c"],
      ["CONFLICT", "ok", "a", "b", "a"],
    ]).toContainEqual([...results, ...(await flow.attempts())]);
  }));

test("of a completion and its timeout, exactly one wins", async () => {
  const flows = await times(20, () => startFlow(arp.admin, { a: task([], { timeout: "1h", maxRetries: 0 }) }));
  const tasks = await times(20, (index) => flows[index].task("a"));
  for (const server of [arp, replica]) server.skipTime(3_601_000);
  // The completions go out when the first timeout has fired, so that they meet the others.
  const failed = () => arp.admin.get('{ workflowInstances(filter: { status: "failed" }) { id } }');
  await expect.poll(failed, { interval: 1 }).not.toEqual([]);
  await times(20, async (index) => {
    const result = await outcome(adminAt(index).send(COMPLETE, tasks[index]));
    expect([
      ["ok", "completed", "done"],
      ["CONFLICT", "failed", "cancelled"],
    ]).toContainEqual([result, await flows[index].status(), (await flows[index].task("a")).status.code]);
  });
});
