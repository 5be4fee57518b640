import { expect, test } from "vitest";
import { addService } from "../../privacy/stage.ts";
import { answering } from "../../support/http-api.ts";
import { useServer } from "../../support/server.ts";
import { connectApi, ends, http, retry, runStep, stepOf, waitsFor } from "../../support/steps.ts";
import {
  addTemplate,
  CANCEL,
  COMPLETE,
  condition,
  Flow,
  PAUSE,
  RESUME,
  START,
  startFlow,
  task,
  UPDATE_TEMPLATE,
} from "../../support/workflows.ts";

const arp = useServer({ WORKFLOW_RETRY_DELAY: "0" });

let made = 0;
/** Saves a template, and returns a node that runs it. */
async function subWorkflow(definition, fields = {}) {
  const name = `Part ${++made}`;
  await addTemplate(arp.admin, JSON.stringify(definition), { name });
  return { type: "workflow", template: name, ...fields };
}
const childOf = async (flow, key) => new Flow(arp.admin, (await stepOf(flow, key)).child.id);

test("a child gets its context, is looked through by waitingOn, and gives its output", async () => {
  const definition = { output: { id: "{{ context.id }}", by: "{{ nodes.pack.output }}" }, nodes: { pack: task() } };
  const flow = await startFlow(
    arp.admin,
    { ship: await subWorkflow(definition, { context: { id: "{{ context.n + 1 }}" } }) },
    { n: 6 },
  );
  await waitsFor(flow, /^Waiting for run \d+ of "Part \d+"\. At its node "pack": Task \d+ has no assignee/);
  const child = await childOf(flow, "ship");
  expect((await child.read("parent { nodeKey workflowInstance { id } }")).parent).toEqual({
    nodeKey: "ship",
    workflowInstance: { id: flow.id },
  });
  await child.complete("pack", "van");
  expect((await stepOf(await ends(flow), "ship")).output).toEqual({ id: 7, by: "van" });
});

test("waitingOn is not empty for a run that has ended since its status was read", async () => {
  const { flow } = await runStep(arp.admin, await subWorkflow({ nodes: { a: condition() } }));
  expect(await flow.reasons()).toEqual([]);
  // As the first read of a request would have found it.
  await arp.sql(`UPDATE workflow_instances SET status = 'running' WHERE id = ${flow.id}`);
  expect(await flow.reasons()).toEqual(["It was the last to finish: the run has ended since its status was read."]);
});

test("a forEach starts a child for each element, also one that ends in its first step", async () => {
  const node = await subWorkflow(
    { output: "{{ context * 2 }}", nodes: { a: condition() } },
    { forEach: "[1, 2, 3]", context: "{{ item }}" },
  );
  const { output, items } = await runStep(arp.admin, node);
  expect([output, items.map(({ child }) => child.status)]).toEqual([[2, 4, 6], Array(3).fill("completed")]);
});

test("pausing, resuming and cancelling reach down through every level", async () => {
  const inner = await subWorkflow({ nodes: { pack: task() } });
  const flow = await startFlow(arp.admin, { outer: await subWorkflow({ nodes: { inner } }) });
  await waitsFor(flow, /"pack"/);
  const grandchild = await childOf(await childOf(flow, "outer"), "inner");
  for (const [mutation, status] of [
    [PAUSE, "paused"],
    [RESUME, "running"],
    [CANCEL, "cancelled"],
  ]) {
    await flow.ask(mutation);
    expect(await grandchild.status()).toBe(status);
    if (status === "paused") await waitsFor(flow, /no deadline\. The workflow is paused[^.]+\.$/);
  }
  expect((await grandchild.task("pack")).status.code).toBe("cancelled");
});

test("a failure comes up, and a retry resumes the same child without repeating what finished", async () => {
  let mended = false;
  const api = await connectApi(arp.admin, ({ path }) => (path === "/b" && !mended ? answering(503) : {}));
  const nodes = { a: http(api, { path: "/a" }), b: http(api, { path: "/b", dependsOn: ["a"], maxRetries: 0 }) };
  const { flow, error, child } = await runStep(arp.admin, await subWorkflow({ nodes }, { maxRetries: 1 }), "failed");
  expect(error).toMatch(/^run \d+ of "Part \d+" failed at node "b": .* with 503/);
  mended = true;
  await retry(flow, "step");
  expect((await stepOf(await ends(flow), "step")).child).toEqual({ id: child.id, status: "completed" });
  expect(api.requests.items.map(({ path }) => path)).toEqual(["/a", "/b", "/b", "/b"]);
});

test("no retry of a parent repeats a call whose outcome is unknown, and the parent goes on once that node is mended", async () => {
  const api = await connectApi(arp.admin, ({ count }) => (count === 1 ? answering(500) : {}));
  const { flow } = await runStep(
    arp.admin,
    await subWorkflow({ nodes: { pay: http(api, { method: "POST" }) } }, { maxRetries: 1 }),
    "failed",
  );
  await retry(flow, "step");
  await ends(flow, "failed");
  expect(api.requests.items).toHaveLength(1);
  const child = await childOf(flow, "step");
  expect((await flow.node("step")).error).toContain(`(retryWorkflowNode, nodeId ${(await child.node("pay")).id})`);
  await retry(child, "pay");
  await expect.poll(() => flow.status()).toBe("completed");
  expect(api.requests.items).toHaveLength(2);
});

test("a child that is cancelled fails its node for good, and one that takes too long is waited for again", async () => {
  const flow = await startFlow(arp.admin, { ship: await subWorkflow({ nodes: { pack: task() } }, { timeout: "1h" }) });
  await waitsFor(flow, /"pack"/);
  const first = await childOf(flow, "ship");
  arp.skipTime(3_601_000);
  await expect
    .poll(() => stepOf(flow, "ship"))
    .toMatchObject({ retryCount: 1, status: "running", child: { id: first.id } });
  await first.ask(CANCEL);
  expect((await stepOf(await ends(flow, "failed"), "ship")).error).toContain("was cancelled");
  await retry(flow, "ship");
  await waitsFor(flow, /"pack"/);
  expect((await childOf(flow, "ship")).id).not.toBe(first.id);
});

test("a workflow that runs itself ends 20 deep, with no retry on the way up, and its error keeps the cause", async () => {
  const { id } = await addTemplate(
    arp.admin,
    { again: { type: "workflow", template: "Loop", retryDelay: "1h" } },
    { name: "Loop" },
  );
  const flow = await ends(new Flow(arp.admin, (await arp.admin.get(START, { id })).id), "failed");
  expect((await flow.node("again")).error.replace(/run \d+/g, "run N")).toBe(
    'run N of "Loop" failed at node "again": … run N of "Loop" failed at node "again": ' +
      'a run of "Loop" would be over the limit of 20 sub-workflows in depth',
  );
  expect(await arp.admin.get(`{ workflowInstances(filter: { templateId: ${id} }) { id } }`)).toHaveLength(21);
});

test("a child's completion and its parent's cancellation may come at the same moment", async () => {
  const node = await subWorkflow({ nodes: { pack: task() } });
  const race = async () => {
    const flow = await startFlow(arp.admin, { ship: node, other: task() });
    await waitsFor(flow, /"pack"/);
    const child = await childOf(flow, "ship");
    const { id } = await child.task("pack");
    const [completion] = await Promise.all([arp.admin.send(COMPLETE, { id }), flow.ask(CANCEL)]);
    expect([await flow.status(), await child.status()]).toEqual([
      "cancelled",
      completion.errors ? "cancelled" : "completed",
    ]);
  };
  await Promise.all(Array.from({ length: 8 }, race));
  expect(await arp.sql("SELECT deadlocks::int FROM pg_stat_database WHERE datname = current_database()")).toEqual([
    { deadlocks: 0 },
  ]);
});

test("a child follows its parent into a private service", async () => {
  const flow = await startFlow(arp.admin, { ship: await subWorkflow({ nodes: { pack: task() } }) });
  await waitsFor(flow, /"pack"/);
  const service = await addService(arp.admin);
  await arp.admin.get(UPDATE_TEMPLATE, {
    id: (await flow.read("template { id }")).template.id,
    input: { serviceId: service.id },
  });
  const child = await childOf(flow, "ship");
  expect([(await child.read("service { id }")).service.id, (await child.task("pack")).serviceId]).toEqual([
    service.id,
    service.id,
  ]);
});
