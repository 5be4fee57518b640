import { expect, test } from "vitest";
import { addService, withKey } from "../../privacy/stage.ts";
import { remove, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { connectApi, ends, http, mutate, query, runStep, stepOf, waitsFor } from "../../support/steps.ts";
import { createTask, sendMessage } from "../../support/work.ts";
import { addTemplate, Flow, START, task } from "../../support/workflows.ts";

const arp = useServer({ ARP_MAX_HOPS: "2", WORKFLOW_MAX_RETRIES: "0" });

const FLOWS = ["workflow:create", "workflow:start", "workflow:view", "service:read", "task:read"];
const userWith = (...permissions) => arp.user({ permissions: [...FLOWS, ...permissions] });
const NOTE =
  'mutation ($title: String!) { createTask(input: { title: $title, content: "", assigneeId: 1 }) { id createdBy { id } } }';

const STATUS = mutate('mutation { createTaskStatus(input: { code: "odd", label: "Odd" }) { id } }');

async function started(author, starter, nodes, fields) {
  const { id } = await addTemplate(author, nodes, fields);
  return new Flow(arp.admin, (await starter.get(START, { id })).id);
}
const outcomeOf = async (author, starter, step, status) =>
  stepOf(await ends(await started(author, starter, { step }), status), "step");

test("a step acts in the starter's name, one hop further, and the starter hears of it", async () => {
  const { output } = await runStep(arp.admin, mutate(NOTE, { title: "{{ context.title }}" }), "completed", {
    title: '") { id } }',
  });
  expect(output.createTask.createdBy.id).toBe(arp.admin.id);
  const { event } = (await arp.admin.get("{ inbox { event { hops record actor { id } } } }")).at(-1);
  expect(event).toMatchObject({ hops: 1, actor: { id: arp.admin.id }, record: { title: '") { id } }' } });
});

test("a step may do only what both its starter and its author may", async () => {
  const plain = await userWith();
  for (const [author, starter] of [
    [plain, arp.admin],
    [arp.admin, plain],
  ]) {
    const { error } = await outcomeOf(author, starter, STATUS, "failed");
    expect(error).toBe("the tool mutate failed: unauthorized: missing taskstatus:create permission");
  }
});

test("a step sees only what both see: no service, task or message of just one of them", async () => {
  const [author, starter] = [await userWith("message:read"), await userWith("message:read")];
  for (const [name, members] of Object.entries({ both: [author, starter], author: [author], starter: [starter] })) {
    const { id } = await addService(arp.admin, { name, participants: members.map((member) => member.id) });
    await createTask(arp.admin, { title: `for ${name}`, serviceId: id, assigneeId: members[0].id });
    await sendMessage(arp.admin, members, name);
  }
  const read = query(
    '{ services { name } tasks { title } messages { content } events(filter: { table: "messages" }) { record } }',
  );
  const seen = async (a, b) => {
    const { services, tasks, messages, events } = (await outcomeOf(a, b, read)).output;
    const titles = tasks.map(({ title }) => title).filter((title) => title.startsWith("for "));
    return [
      services.map(({ name }) => name),
      titles,
      messages.map(({ content }) => content),
      events.map(({ record }) => record.content),
    ];
  };
  expect(await seen(author, starter)).toEqual([["both"], ["for both"], ["both"], ["both"]]);
  // An admin is a member of none, and sees all.
  expect(await seen(author, arp.admin)).toEqual([
    ["both", "author"],
    ["for both", "for author"],
    ["both", "author"],
    ["both", "author"],
  ]);
});

test("a step cannot answer its starter's task for an author who could not, nor reach what is the starter's own", async () => {
  const [author, starter] = [await userWith(), await userWith()];
  const { id } = await createTask(arp.admin, { assigneeId: starter.id });
  const complete = mutate(`mutation { completeTask(id: ${id}) { id } }`);
  expect((await outcomeOf(author, starter, complete, "failed")).error).toContain("missing task:update permission");
  expect((await outcomeOf(author, starter, query("{ inbox { id } }"), "failed")).error).toContain(
    "only where its starter is also its author",
  );
  const key = mutate('mutation { createApiKey(input: { name: "mine" }) { secret } }');
  expect((await outcomeOf(starter, starter, key, "failed")).error).toContain(
    "a workflow's step cannot use createApiKey",
  );
  await outcomeOf(arp.admin, starter, complete);
});

test("rights are those of the moment, and a starter's key keeps its bounds", async () => {
  const author = await userWith();
  const flow = await started(author, arp.admin, {
    wait: task(),
    step: query("{ me { id } }", { dependsOn: ["wait"] }),
  });
  await arp.admin.get(...remove("User", author.id));
  await flow.complete("wait");
  expect((await stepOf(await ends(flow, "failed"), "step")).error).toContain(
    "the author of this version has been deleted",
  );

  const service = await addService(arp.admin, { name: "bound" });
  const key = await withKey(arp.admin, { serviceId: service.id });
  const api = await connectApi(arp.admin);
  const bound = await started(
    arp.admin,
    key,
    { step: query("{ services { name } }"), call: http(api) },
    { serviceId: service.id },
  );
  expect((await stepOf(await ends(bound), "step")).output).toEqual({ services: [{ name: "bound" }] });
});

test("a run that a step starts, by either way, has no more rights than that step", async () => {
  const author = await userWith();
  const { id } = await addTemplate(arp.admin, { step: STATUS }, { name: "Powerful" });
  expect((await outcomeOf(author, arp.admin, { type: "workflow", template: "Powerful" }, "failed")).error).toContain(
    "missing taskstatus:create",
  );
  const { output } = await outcomeOf(
    author,
    arp.admin,
    mutate(`mutation { startWorkflow(templateId: ${id}, input: {}) { id } }`),
  );
  const run = await ends(new Flow(arp.admin, output.startWorkflow.id), "failed");
  expect((await run.node("step")).error).toContain("missing taskstatus:create");
});

test("a name is looked up in the template's service first, and a connector is used only while its author sees it", async () => {
  const author = await userWith();
  const { id: serviceId } = await addService(arp.admin, { participants: [author.id] });
  const general = await connectApi(arp.admin, () => "general");
  await connectApi(arp.admin, () => "own", { name: general.name, serviceId });
  await addTemplate(arp.admin, { call: http(general) }, { name: "General" });
  const nodes = {
    call: http(general),
    part: { type: "workflow", template: "General" },
    wait: task(),
    late: http(general, { dependsOn: ["wait"] }),
  };
  const flow = await started(author, arp.admin, nodes, { serviceId });
  await expect.poll(() => flow.statuses()).toMatchObject({ call: "completed", part: "completed" });
  const child = new Flow(arp.admin, (await stepOf(flow, "part")).child.id);
  expect([(await stepOf(flow, "call")).output.body, (await stepOf(child, "call")).output.body]).toEqual([
    "own",
    "general",
  ]);
  expect((await child.read("service { id }")).service).toEqual({ id: serviceId });

  await arp.admin.get(...update("Service", serviceId, { participants: [] }));
  await flow.complete("wait");
  expect((await stepOf(await ends(flow, "failed"), "late")).error).toContain("is hidden from the author");
});

test("an author who has lost every role lends no connector any more", async () => {
  const [author, api] = [await userWith(), await connectApi(arp.admin, () => "secret")];
  const flow = await started(author, arp.admin, { wait: task(), late: http(api, { dependsOn: ["wait"] }) });
  await arp.admin.get(...update("User", author.id, { roles: [] }));
  await flow.complete("wait");
  expect((await stepOf(await ends(flow, "failed"), "late")).error).toContain("is hidden from the author");
  expect(api.requests.items).toEqual([]);
});

const runsOf = ({ id }) => arp.admin.get(`{ workflowInstances(filter: { templateId: ${id} }) { id } }`);

test("a workflow that starts itself is held at the hop limit, until a person releases it", async () => {
  const again = mutate(
    "mutation ($id: ID!, $context: String) { startWorkflow(templateId: $id, input: { context: $context }) { id } }",
    {
      id: "{{ context }}",
      context: "{{ string(context) }}",
    },
  );
  const template = await addTemplate(arp.admin, { again });
  await arp.admin.get(START, { id: template.id, input: { context: template.id } });
  await expect.poll(() => arp.admin.get("{ heldEvents { id } }")).toHaveLength(1);
  const [held] = await arp.admin.get("{ heldEvents { id } }");
  const runs = await runsOf(template);
  expect(runs).toHaveLength(3);
  expect(await new Flow(arp.admin, runs[2].id).reasons()).toEqual([
    `It is past the limit of 2 hops (ARP_MAX_HOPS), and is held until a person releases it. Its event is ${held.id} (releaseEvent).`,
  ]);
  expect((await arp.admin.get("{ inbox { kind event { id } } }")).at(-1)).toEqual({ kind: "eventHeld", event: held });

  await arp.admin.get(`mutation { releaseEvent(id: ${held.id}) { id } }`);
  await expect.poll(() => arp.admin.get("{ heldEvents { id } }")).toHaveLength(1);
  expect(await runsOf(template)).toHaveLength(5);
});

test("workflows that run each other as children are held too", async () => {
  await addTemplate(arp.admin, { pong: { type: "workflow", template: "Ping" } }, { name: "Pong" });
  await waitsFor(
    await started(arp.admin, arp.admin, { ping: { type: "workflow", template: "Pong" } }, { name: "Ping" }),
    /past the limit of 2 hops/,
  );
});
