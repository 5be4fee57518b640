import { expect, test } from "vitest";
import { remove } from "../../../support/actor.ts";
import { answering, hangingUp, neverAnswering } from "../../../support/http-api.ts";
import {
  atNode,
  MIGRATE,
  MIGRATE_MANY,
  migrateTo,
  NEW_CONTEXT,
  override,
  RETRY_MANY,
  REWIND,
  rewind,
  saveVersion,
  setContext,
} from "../../../support/mending.ts";
import { useServer } from "../../../support/server.ts";
import { connectApi, ends, gate, http, mutate, retry, stepOf, waitsFor } from "../../../support/steps.ts";
import {
  addTemplate,
  condition,
  FAIL,
  Flow,
  PAUSE,
  RESUME,
  START,
  startFlow,
  task,
} from "../../../support/workflows.ts";

const arp = useServer({ WORKFLOW_MAX_RETRIES: "0", WORKFLOW_RETRY_DELAY: "0", ARP_MAX_HOPS: "3" });

const pathsOf = (api) => api.requests.items.map(({ path }) => path);
const pickyApi = () => connectApi(arp.admin, ({ path }) => (path.includes("bad") ? answering(404) : path));
const childOf = async (flow, key) => new Flow(arp.admin, (await stepOf(flow, key)).child.id);
let made = 0;
async function subWorkflow(nodes, fields = {}, author = arp.admin) {
  const template = `Part ${++made}`;
  await addTemplate(author, nodes, { name: template });
  return { type: "workflow", template, ...fields };
}

test.each([
  [["a", "fixed", "c"], ["/fixed"]],
  [["c", "a"], []],
  [
    ["new", "c", "a", "a"],
    ["/new", "/a"],
  ],
])("a failed forEach follows the new list %j, and does no finished item again", async (lines, calls) => {
  const api = await pickyApi();
  const each = http(api, { forEach: "context.lines", path: "/{{ item }}", concurrency: 1 });
  const flow = await ends(await startFlow(arp.admin, { each }, { lines: ["a", "bad", "c"] }), "failed");
  for (const context of ['{"lines": ["x", "y", "c"]}', "{}"])
    expect((await arp.admin.refusal(NEW_CONTEXT, { id: flow.id, context })).message).toMatch(
      /node "each": (item 0|expr)/,
    );
  await setContext(flow, { lines });
  await retry(flow, "each");
  expect((await stepOf(await ends(flow), "each")).output.map(({ body }) => body.slice(1))).toEqual(lines);
  expect(pathsOf(api).slice(3)).toEqual(calls);
});

test("a call under way finishes and counts, and the items behind it use the new version and context", async () => {
  const answer = gate();
  const api = await connectApi(arp.admin, ({ count }) => count === 1 && answer);
  const each = (version) =>
    http(api, { method: "POST", forEach: "[1, 2]", path: `/${version}/{{ context.v }}/{{ item }}`, concurrency: 1 });
  const flow = await startFlow(arp.admin, { each: each("old"), gone: task() }, { v: "x" });
  await api.requests.find(() => true);
  await setContext(flow, { v: "y" });
  await migrateTo(flow, { each: each("new"), after: http(api, { dependsOn: ["each"], path: "/after" }) });
  answer.open();
  await ends(flow);
  expect(pathsOf(api)).toEqual(["/old/x/1", "/new/y/2", "/after"]);
});

test("an item that waits for its automatic retry, or in a paused run, uses the new context", async () => {
  const api = await connectApi(arp.admin, ({ path }) => (path === "/old" ? answering(503) : {}));
  const each = http(api, { forEach: "[1]", path: "/{{ context.v }}", maxRetries: 1, retryDelay: "1m" });
  const flow = await startFlow(arp.admin, { each }, { v: "old" });
  await waitsFor(flow, /for retry 1/);
  await flow.ask(PAUSE);
  await setContext(flow, { v: "new" });
  await flow.ask(RESUME);
  arp.skipTime(61_000);
  await ends(flow);
  expect(pathsOf(api)).toEqual(["/old", "/new"]);
});

test("a changed node begins anew where it has done nothing, and is refused where it has", async () => {
  const api = await pickyApi();
  const each = (list) => ({ each: http(api, { forEach: list, path: "/{{ item }}" }) });
  const flow = await ends(await startFlow(arp.admin, each('["bad"]')), "failed");
  await migrateTo(flow, each('["a", "bad"]'));
  await saveVersion(await ends(flow, "failed"), each('["a"]'));
  expect((await arp.admin.refusal(MIGRATE, { id: flow.id })).message).toMatch(/node "each": its "forEach" has changed/);
  await migrateTo(flow, { hold: task() });
  expect((await arp.admin.refusal(MIGRATE, { id: flow.id, version: 2 })).message).toMatch(/earlier migration/);
});

test("an override and a rewind abort the call under way, and a rewind has a new Idempotency-Key", async () => {
  const api = await connectApi(arp.admin, () => neverAnswering);
  const flow = await startFlow(arp.admin, { call: http(api) });
  await api.requests.find(({ count }) => count === 1);
  await rewind(flow, "call");
  await api.requests.find(({ count }) => count === 2);
  await override(flow, "call", { status: 200 });
  await expect.poll(() => api.abandoned.items.length).toBe(2);
  expect(new Set(api.requests.items.map(({ headers }) => headers["idempotency-key"])).size).toBe(2);
  expect(await flow.status()).toBe("completed");
});

test("no migration, rewind or retry of many repeats a call whose outcome is unknown, also in a child", async () => {
  const api = await connectApi(arp.admin, ({ count }) => (count === 1 ? hangingUp : {}));
  const part = await subWorkflow({ pay: http(api, { method: "POST" }) });
  const nodes = { part, other: task() };
  const flow = await ends(await startFlow(arp.admin, nodes), "failed");
  await flow.onTask("other", FAIL);
  const child = await childOf(flow, "part");
  await saveVersion(flow, { ...nodes, more: condition(["part"]) });
  for (const mutation of [RETRY_MANY, MIGRATE_MANY]) {
    expect(await arp.admin.get(mutation, { ids: [flow.id, child.id] })).toMatchObject([
      { error: null, left: [{ nodeKey: "part" }] },
      { error: null, left: [{ nodeKey: "pay" }] },
    ]);
  }
  expect(
    (await flow.read("workflowNodes { outcomeUnknown }")).workflowNodes.map((node) => node.outcomeUnknown),
  ).toEqual([true, false, false]);
  for (const [run, key] of [
    [flow, "part"],
    [child, "pay"],
  ])
    expect((await arp.admin.refusal(...(await atNode(run, key, REWIND)))).message).toMatch(/unknown whether a call/);
  await flow.complete("other");
  await override(child, "pay", { status: 200 });
  await expect.poll(() => flow.status()).toBe("completed");
  expect(api.requests.items).toHaveLength(1);
});

test("a new context reaches the child that was given a part of it, and no other", async () => {
  const api = await pickyApi();
  const parts = await subWorkflow(
    { call: http(api, { path: "/{{ context }}" }) },
    { forEach: "context.ids", context: "{{ item }}" },
  );
  const flow = await ends(await startFlow(arp.admin, { parts }, { ids: ["bad1", "bad2", "bad3"] }), "failed");
  const children = (await stepOf(flow, "parts")).items.map(({ child }) => new Flow(arp.admin, child.id));
  await setContext(children[1], "own");
  await setContext(flow, { ids: ["new", "bad2"] });
  await retry(flow, "parts");
  await ends(flow);
  expect(pathsOf(api).slice(3).sort()).toEqual(["/new", "/own"]);
  expect(await children[2].status()).toBe("cancelled");
});

test("a failure that comes up through two levels and their retries is told once, and again after a mending", async () => {
  const [author, starter] = [await arp.user({ roles: ["manager"] }), await arp.user({ roles: ["manager"] })];
  const inner = await subWorkflow(
    { a: condition([], { expression: "context.typo" }), b: task(["a"]) },
    { maxRetries: 2 },
    author,
  );
  const flow = await ends(
    await startFlow(starter, { outer: await subWorkflow({ inner }, { maxRetries: 1 }) }),
    "failed",
  );
  const told = async (user) =>
    (await user.get("{ inbox { kind event { recordId } } }")).flatMap(({ kind, event }) =>
      kind === "runFailed" ? event.recordId : [],
    );
  expect([await told(starter), await told(author)]).toEqual([[flow.id], [flow.id]]);
  const grandchild = await childOf(await childOf(flow, "outer"), "inner");
  await override(grandchild, "a", true);
  await grandchild.onTask("b", FAIL);
  expect(await told(starter)).toEqual([flow.id, grandchild.id]);
  await override(grandchild, "b");
  await expect.poll(() => flow.status()).toBe("completed");
});

const GUARDED = (dependsOn) =>
  mutate(
    "mutation($code: String!) { createTaskStatus(input: { code: $code, label: $code }) { id } }",
    { code: `s${++made}` },
    { dependsOn },
  );
const lesserUser = () =>
  arp.user({
    permissions: ["workflow:view", "workflow:intervene", "workflow:create", "workflow:manage", "workflow:start"],
  });
const errorAt = async (flow, key) => (await stepOf(await ends(flow, "failed"), key)).error;

test.each([
  ["context", (flow, user) => setContext(flow, { a: 1 }, user)],
  ["output", (flow, user) => override(flow, "other", null, user)],
  ["version", (flow, user) => user.get(MIGRATE, { id: flow.id })],
])("whoever changes a run's %s limits its later steps, and those of its children", async (_, mend) => {
  const part = await subWorkflow({ wait: task(), step: GUARDED(["wait"]) }, { onFailure: "continue" });
  const nodes = { part, other: task(), step: GUARDED(["part"]) };
  const flow = await startFlow(arp.admin, nodes);
  await waitsFor(flow, /"wait"/);
  await saveVersion(flow, { ...nodes, more: task() });
  await mend(flow, await lesserUser());
  const child = await childOf(flow, "part");
  await child.complete("wait");
  for (const run of [child, flow]) expect(await errorAt(run, "step")).toMatch(/missing taskstatus:create/);
});

test("whoever mends a child limits the steps of its parent, which take the child's output", async () => {
  const flow = await startFlow(arp.admin, { part: await subWorkflow({ wait: task() }), step: GUARDED(["part"]) });
  await waitsFor(flow, /"wait"/);
  await override(await childOf(flow, "part"), "wait", null, await lesserUser());
  expect(await errorAt(flow, "step")).toMatch(/missing taskstatus:create/);
});

test("the old author limits a run where their outputs stay, until they are deleted and it is migrated", async () => {
  const author = await lesserUser();
  const start = async (nodes) => {
    const { id } = await addTemplate(author, nodes);
    const flow = await ends(new Flow(arp.admin, (await arp.admin.get(START, { id })).id), "failed");
    await migrateTo(flow, nodes, { output: 1 });
    return flow;
  };
  await ends(await start({ step: GUARDED([]) }));
  const flow = await start({ value: condition(), step: GUARDED(["value"]) });
  expect(await errorAt(flow, "step")).toMatch(/missing taskstatus:create/);
  await arp.admin.get(...remove("User", author.id));
  await flow.ask(MIGRATE);
  await ends(flow);
});

test("a run whose author was deleted goes on once the same definition is saved again and it is migrated", async () => {
  const [author, nodes] = [await lesserUser(), { wait: task(), step: GUARDED(["wait"]) }];
  const flow = new Flow(arp.admin, (await arp.admin.get(START, await addTemplate(author, nodes))).id);
  await arp.admin.get(...remove("User", author.id));
  await flow.complete("wait");
  expect(await errorAt(flow, "step")).toMatch(/author of this version has been deleted/);
  expect((await migrateTo(flow, nodes)).templateVersion).toBe(2);
  await ends(flow);
});

test("a step that rewinds its own run again and again is held at the hop limit", async () => {
  const loop = mutate(
    'mutation($id: ID!) { rewindWorkflow(nodeId: $id, reason: "again") { id } }',
    { id: "{{ nodes.a.output }}" },
    { dependsOn: ["a"] },
  );
  const flow = await startFlow(arp.admin, { a: task(), loop });
  await flow.complete("a", (await flow.node("loop")).id);
  await waitsFor(flow, /past the limit of 3 hops/);
});
