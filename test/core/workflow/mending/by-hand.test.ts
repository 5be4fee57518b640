import { expect, test } from "vitest";
import {
  atNode,
  CANCEL_MANY,
  MIGRATE,
  MIGRATE_MANY,
  mendingsOf,
  NEW_CONTEXT,
  OVERRIDE,
  override,
  RETRY_MANY,
  REWIND,
  rewind,
  saveVersion,
  setContext,
} from "../../../support/mending.ts";
import { useServer } from "../../../support/server.ts";
import { retry, startDefinition } from "../../../support/steps.ts";
import { times } from "../../../support/work.ts";
import { addTemplate, COMPLETE, condition, FAIL, Flow, START, startFlow, task } from "../../../support/workflows.ts";

const arp = useServer({ WORKFLOW_MAX_RETRIES: "0" });
const refusalAt = async (...args) => (await arp.admin.refusal(...(await atNode(...args)))).message;
const SUM = { type: "object", required: ["sum"] };

test("a new context is used by a retry and by later nodes, and the same one again leaves no trace", async () => {
  const nodes = {
    a: condition([], { expression: "context.sum > 1" }),
    b: task(["a"], { title: "Pay {{ context.sum }}" }),
  };
  const flow = await startFlow(arp.admin, nodes, {});
  for (const _ of [1, 2]) await flow.ask(NEW_CONTEXT, { context: '{"sum": 5}', reason: "was missing" });
  expect(await flow.status()).toBe("failed");
  await retry(flow, "a");
  expect(await flow.attempts()).toEqual(["Pay 5"]);
  expect(await mendingsOf(flow)).toMatchObject([{ action: "updateContext", reason: "was missing", by: arp.admin.id }]);
});

test("a new context must fit the input and renames the run, and an override must name an outcome", async () => {
  const nodes = {
    a: task([], { outcomes: ["yes", "no"] }),
    yes: task(["a"], { when: "yes" }),
    no: task(["a"], { when: "no" }),
  };
  const flow = await startDefinition(arp.admin, { input: SUM, title: "Sum {{ context.sum }}", nodes }, { sum: 1 });
  expect((await arp.admin.refusal(NEW_CONTEXT, { id: flow.id, context: "{}" })).message).toMatch(
    /context.sum is required/,
  );
  await setContext(flow, { sum: 2 });
  expect(await refusalAt(flow, "a", OVERRIDE, { output: { outcome: "maybe" } })).toMatch(/outcome must be one of/);
  await override(flow, "a", { outcome: "no" });
  expect([(await flow.read("title")).title, await flow.attempts()]).toEqual(["Sum 2", ["a", "no"]]);
});

test("an override must fit the schema and have a reason, cancels the open task, and hands its output on", async () => {
  const flow = await startFlow(arp.admin, {
    a: task([], { output: SUM }),
    b: task(["a"], { title: "{{ nodes.a.output.sum }}" }),
  });
  expect(await refusalAt(flow, "a", OVERRIDE, { output: {} })).toMatch(/output.sum is required/);
  expect(await refusalAt(flow, "a", OVERRIDE, { output: { sum: 1 }, reason: " " })).toBe("reason cannot be empty");
  expect(await override(flow, "a", { sum: 4 })).toEqual({ status: "completed", outputData: '{"sum":4}' });
  expect([(await flow.task("a")).status.code, await flow.attempts()]).toEqual(["cancelled", ["a", "4"]]);
  expect(await refusalAt(flow, "a", OVERRIDE, { output: { sum: 5 } })).toMatch(/is completed; only an unfinished node/);
  expect(await mendingsOf(flow)).toMatchObject([{ action: "override", nodeKey: "a", reason: "by phone" }]);
});

test("notBy bars an override, bars who overrode, and cannot be jumped over", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"]), c: task(["b"], { notBy: ["a"] }) });
  for (const key of ["b", "c"]) expect(await refusalAt(flow, key, OVERRIDE)).toMatch(/cannot be completed before "a"/);
  await override(flow, "a");
  await flow.complete("b");
  expect(await refusalAt(flow, "c", OVERRIDE)).toMatch(/notBy leaves it to someone else/);
  expect((await arp.admin.refusal(COMPLETE, await flow.task("c"))).message).toMatch(/notBy/);
  await override(flow, "c", null, await arp.user({ roles: ["manager"] }));
  expect(await flow.status()).toBe("completed");
});

test("a condition is overridden with a value that chooses a branch, and a forEach with a list that fits", async () => {
  const flow = await startFlow(arp.admin, {
    a: condition([], { expression: "context.typo" }),
    yes: task(["a"]),
    no: task(["a"], { when: false, forEach: "[1, 2]", output: SUM }),
  });
  expect(await refusalAt(flow, "a", OVERRIDE, { output: "false" })).toMatch(/must be true or false/);
  await override(flow, "a", false);
  expect(await refusalAt(flow, "no", OVERRIDE, { output: { sum: 1 } })).toMatch(/must be a list/);
  expect(await refusalAt(flow, "no", OVERRIDE, { output: [{ sum: 1 }, {}] })).toMatch(/^item 1: .*sum is required/);
  await override(flow, "no", [{ sum: 1 }]);
  expect(await flow.read("status openTasks { id }")).toEqual({ status: "completed", openTasks: [] });
});

test("an override writes the node's set, and is refused where that fails", async () => {
  const a = task([], { set: { sum: "{{ output.sum }}" } });
  const flow = await startDefinition(arp.admin, { state: { sum: "overwrite" }, nodes: { a } });
  await flow.complete("a", {});
  expect(await refusalAt(flow, "a", OVERRIDE)).toMatch(/cannot be completed with this output: .*"set" failed/);
  await override(flow, "a", { sum: 2 });
  expect(await flow.read("status state")).toEqual({ status: "completed", state: { sum: 2 } });
});

test("a rewind does a node and all after it again, tells why, and leaves the rest", async () => {
  const flow = await startFlow(arp.admin, {
    a: task(),
    aside: task(),
    ok: condition(["a"], { expression: "nodes.a.output" }),
    yes: task(["ok"]),
    no: task(["ok"], { when: false }),
  });
  expect(await refusalAt(flow, "ok", REWIND)).toMatch(/has not started/);
  await flow.complete("a", true);
  expect(await refusalAt(flow, "no", REWIND)).toMatch(/branch of node "no" was not taken/);
  await rewind(flow, "a");
  expect((await flow.task("a")).content).toBe("To be done again: wrong data");
  expect((await flow.task("yes")).status.code).toBe("cancelled");
  await flow.complete("a", false);
  expect(await flow.attempts()).toEqual(["a", "aside", "yes", "a", "no"]);
  for (const key of ["aside", "no"]) await flow.complete(key);
  expect(await refusalAt(flow, "a", REWIND)).toBe("the workflow is already completed");
});

test("of a completion and an override at once exactly one counts, and a migration beside them loses neither", async () => {
  const nodes = { a: task(), b: task(["a"], { title: "{{ nodes.a.output }}" }) };
  const race = async () => {
    const flow = await startFlow(arp.admin, nodes);
    await saveVersion(flow, { ...nodes, c: task(["a"]) });
    const node = await flow.node("a");
    const [completed, overridden, migrated] = await Promise.all([
      arp.admin.send(COMPLETE, { id: node.task.id, output: "task" }),
      arp.admin.send(OVERRIDE, { id: node.id, output: "hand" }),
      arp.admin.send(MIGRATE, { id: flow.id }),
    ]);
    expect([completed, overridden, migrated].flatMap(({ errors = [] }) => errors[0]?.extensions.code ?? [])).toEqual([
      "CONFLICT",
    ]);
    expect(await flow.attempts()).toEqual(["a", completed.errors ? "hand" : "task", "c"]);
  };
  await Promise.all(times(6, race));
});

test("many runs are retried, migrated or cancelled at once, and one that is refused stops no other", async () => {
  const { id } = await addTemplate(arp.admin, { a: task() });
  const flows = await Promise.all(times(3, async () => new Flow(arp.admin, (await arp.admin.get(START, { id })).id)));
  const ids = [...flows.map((flow) => flow.id), "99999"];
  const all = async (mutation) =>
    (await arp.admin.get(mutation, { ids, reason: "outage" })).map((each) => each.code ?? each.workflowInstance.status);
  await flows[0].complete("a");
  await flows[2].onTask("a", FAIL);
  expect(await all(RETRY_MANY)).toEqual(["CONFLICT", "CONFLICT", "running", "NOT_FOUND"]);
  await saveVersion(flows[0], { a: task(), b: task() });
  expect(await all(MIGRATE_MANY)).toEqual(["CONFLICT", "running", "running", "NOT_FOUND"]);
  expect(await all(CANCEL_MANY)).toEqual(["CONFLICT", "cancelled", "cancelled", "NOT_FOUND"]);
  expect(await flows[2].attempts()).toEqual(["a", "a", "b"]);
  expect((await mendingsOf(flows[2])).map(({ action, reason }) => `${action} ${reason}`)).toEqual([
    "retry outage",
    "migrate outage",
    "cancel outage",
  ]);
});

test("a failed run tells its starter and its version's author once each, and a runner only if it asks", async () => {
  const [author, starter] = [await arp.user({ roles: ["manager"] }), await arp.agent({ roles: ["manager"] })];
  const { id } = await addTemplate(author, { a: condition([], { expression: "context.ok" }), b: task(["a"]) });
  const flow = new Flow(author, (await starter.get(START, { id })).id);
  const inbox = (user) => user.get("{ inbox { kind event { recordId record } } }");
  const told = { kind: "runFailed", event: { recordId: flow.id, record: { status: "failed" } } };
  for (const user of [author, starter]) expect(await inbox(user)).toMatchObject([told]);
  const lease = (kinds) =>
    starter.get("mutation($kinds: [String!]) { leaseInbox(kinds: $kinds) { items { kind } } }", { kinds });
  expect([await lease([]), await lease(["runFailed"])]).toEqual([null, { items: [{ kind: "runFailed" }] }]);

  await setContext(flow, { ok: true });
  await retry(flow, "a");
  await flow.onTask("b", FAIL);
  expect((await inbox(author)).filter(({ kind }) => kind === "runFailed")).toMatchObject([told, told]);
});
