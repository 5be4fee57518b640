import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";
import { addTemplate, Flow, join, postHook, START, task, trigger, UPDATE_TEMPLATE } from "../../support/workflows.ts";

const arp = useServer();
const add = (nodes, fields) => addTemplate(arp.admin, nodes, fields);
const start = async ({ id }, input) => new Flow(arp.admin, (await arp.admin.get(START, { id, input })).id);
const HOOKED = { hook: trigger([], { webhook: true }), a: task(["hook"], { title: "{{ context.name }}" }) };
const hook = ({ id }, body, headers = arp.admin.headers) => postHook(arp.url, id, body, headers);
const flowOf = ({ body }) => new Flow(arp.admin, body.instanceId);

test("a changed definition is a new version, and an instance keeps the one that it began with", async () => {
  const template = await add({ a: task(), old: task(["a"]) });
  const early = await start(template);
  const edit = (input) => arp.admin.get(UPDATE_TEMPLATE, { id: template.id, input });
  expect(await edit({ description: "same steps", definition: template.definition })).toEqual({ version: 1 });
  expect(await edit({ definition: JSON.stringify({ nodes: { fresh: task() } }) })).toEqual({ version: 2 });
  await early.complete("a");
  const late = await start(template);
  expect([await early.attempts(), await late.attempts()]).toEqual([["a", "old"], ["fresh"]]);
  expect([(await early.read()).templateVersion, (await late.read()).templateVersion]).toEqual([1, 2]);
});

test("a definition is returned exactly as it was given", async () => {
  const text = '\uFEFF{ "nodes":\r\n {"a": {"type": "task", "config": "x"}} }';
  expect((await add(text)).definition).toBe(text);
});

test("names are unique, and deleting a template frees its name, stops starts and keeps instances", async () => {
  const template = await add({ a: task() }, { name: "once" });
  await expect(add({ a: task() }, { name: "once" })).rejects.toThrow(
    "CONFLICT: failed to create workflow template: name is already in use",
  );
  const flow = await start(template);
  const remove = () => arp.admin.get("mutation($id: ID!) { deleteWorkflowTemplate(id: $id) }", template);
  expect([await remove(), await remove()]).toEqual([true, false]);
  await expect(start(template)).rejects.toThrow("NOT_FOUND: workflow template not found");
  await flow.complete("a");
  expect(await flow.read("status template { name }")).toEqual({ status: "completed", template: { name: "once" } });
  await add({ a: task() }, { name: "once" });
});

test("an inactive template and a literal assignee that does not exist refuse the start", async () => {
  await expect(start(await add({ a: task() }, { name: "off", isActive: false }))).rejects.toThrow(
    'template "off" is inactive',
  );
  await expect(
    start(await add({ a: task([], { assignee: 999 }), b: task(["a"], { escalateTo: "role:x" }) })),
  ).rejects.toThrow(
    'cannot start the workflow: node "a": assignee "999" does not exist as a user; node "b": escalateTo "role:x" does not exist as a role',
  );
});

test("tasks belong to the instance's service, and one idempotency key starts one instance", async () => {
  const service = await arp.admin.get('mutation { createService(input: { name: "Billing" }) { id } }');
  const template = await add({ a: task() });
  const flows = await Promise.all([1, 2, 3].map(() => start(template, { serviceId: service.id, idempotencyKey: "k" })));
  expect(new Set(flows.map((flow) => flow.id)).size).toBe(1);
  expect((await flows[0].task("a")).serviceId).toBe(service.id);
});

test("a hook starts the workflow with its body as context, once for each Idempotency-Key", async () => {
  const template = await add(HOOKED);
  const send = () => hook(template, '\uFEFF{"name":\r\n"Zoë"}', { ...arp.admin.headers, "idempotency-key": "k" });
  const [first, second] = await Promise.all([send(), send()]);
  expect(first).toEqual({ status: 202, body: { instanceId: expect.stringMatching(/^\d+$/) } });
  expect(second).toEqual(first);
  expect(await flowOf(first).node("a")).toMatchObject({ task: { title: "Zoë" }, inputData: '{"hook":{"name":"Zoë"}}' });
});

test("a hook refuses what it cannot start, with the fitting status", async () => {
  const template = await add(HOOKED);
  const answers = [
    await hook(template, "{}", {}),
    await hook(template, "{}", (await arp.agent()).headers),
    await hook({ id: 9999 }, "{}"),
    await hook({ id: "x" }, "{}"),
    await hook(template, "{nope"),
    await hook(await add({ a: task() }), "{}"),
    await hook(await add(HOOKED, { isActive: false }), "{}"),
  ];
  expect(answers.map(({ status }) => status)).toEqual([401, 403, 404, 400, 400, 400, 409]);
});

test("a key bound to a template starts it, as bearer or x-api-key, and can do nothing else", async () => {
  const [own, other] = [await add(HOOKED), await add(HOOKED)];
  const { secret } = await arp.admin.get(
    'mutation($id: ID!) { createApiKey(input: { name: "hook", workflowTemplateId: $id }) { secret } }',
    own,
  );
  const bound = arp.admin.with({ token: secret });
  const answers = [
    await hook(own, "{}", bound.headers),
    await hook(own, "{}", { "x-api-key": secret }),
    await hook(other, "{}", bound.headers),
  ];
  expect(answers.map(({ status }) => status)).toEqual([202, 202, 403]);
  for (const operation of [
    "{ me { id } }",
    "{ tasks { id } }",
    '{ checkWorkflow(definition: "") { message } }',
    START,
  ]) {
    expect((await bound.refusal(operation, own)).code).toBe("FORBIDDEN");
  }
});

test("a start trigger that did not fire is skipped, unless it shares a dependent with the one that did", async () => {
  const yearly = trigger([], { cron: "0 0 1 1 *" });
  const template = await add({
    hook: HOOKED.hook,
    shared: yearly,
    alone: yearly,
    a: task(["hook", "shared"]),
    b: task(["alone"]),
    end: join(["a", "b"]),
  });
  expect(await flowOf(await hook(template, "")).statuses()).toEqual({
    hook: "completed",
    shared: "completed",
    alone: "skipped",
    a: "running",
    b: "skipped",
    end: "pending",
  });
  expect(await (await start(template)).attempts()).toEqual(["a", "b"]);
});
