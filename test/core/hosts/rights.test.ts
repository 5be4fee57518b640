import { expect, test } from "vitest";
import { addService, editService } from "../../privacy/stage.ts";
import { PASSWORD, remove, update } from "../../support/actor.ts";
import { bareClient } from "../../support/mcp.ts";
import { connectHost, Host } from "../../support/oauth.ts";
import { useServer } from "../../support/server.ts";
import { ends, mutate, stepOf } from "../../support/steps.ts";
import { createTask } from "../../support/work.ts";
import { addTemplate, CREATE_TEMPLATE, Flow, START } from "../../support/workflows.ts";

const arp = useServer();
const APPS = "{ signIns { kind name agent { id } service { id } } }";

test("a host may act as an agent, within one service, until that is deleted", async () => {
  const [person, agent] = [await arp.user({ roles: ["admin"] }), await arp.agent()];
  const service = await addService(person, { visibility: "OPEN" });
  const inside = await createTask(person, { serviceId: service.id });
  await createTask(person);
  const host = await bareClient(await connectHost(person, { agentId: agent.id, serviceId: service.id }));
  expect(await host.query("{ me { id } tasks { id } }")).toEqual({ me: { id: agent.id }, tasks: [{ id: inside.id }] });
  expect((await person.get(APPS))[1]).toEqual({
    kind: "APP",
    name: "Test host",
    agent: { id: agent.id },
    service: { id: service.id },
  });
  await person.get(...remove("Service", service.id));
  await host.closed;
  expect(await person.get(APPS)).toHaveLength(1);
});

test("a person is offered, and may choose, just the agents that they could make a key for", async () => {
  const [clerk, plain] = [await arp.user({ permissions: ["user:update"] }), await arp.user()];
  const agents = [
    await arp.agent(),
    await arp.agent({ roles: ["manager"] }),
    await arp.agent({ permissions: ["task:read"] }),
    await arp.agent(),
  ];
  const closed = await addService(arp.admin, { participants: [agents[3].id] });
  const host = await Host.registered(arp.url);
  for (const [person, expected] of [
    [clerk, [true, false, false, false]],
    [plain, [false, false, false, false]],
  ]) {
    const offered = (await host.consent(person)).agents.map(({ id }) => id);
    for (const [index, { id }] of agents.entries()) {
      const { errors } = await person.send(
        `mutation { createApiKey(input: { name: "key", userId: ${id} }) { secret } }`,
      );
      const { status } = await host.consent(person, { allow: true, agentId: id });
      expect([!errors, offered.includes(id), status === 200]).toEqual(Array(3).fill(expected[index]));
    }
  }
  expect((await host.consent(arp.admin, { allow: true, agentId: plain.id })).status).toBe(403);
  expect((await host.consent(plain, { allow: true, serviceId: closed.id })).status).toBe(404);
  const { errors } = await host.consent(arp.admin, { allow: true, agentId: agents[0].id, serviceId: closed.id });
  expect(errors[0].message).toContain("that agent does not see that service");
});

test.each([
  ["the person loses their role", (person) => arp.admin.get(...update("User", person.id, { roles: [] }))],
  ["the person is deleted", (person) => arp.admin.get(...remove("User", person.id))],
  ["the agent outgrows the person", (_, agent) => arp.admin.get(...update("User", agent.id, { roles: ["1"] }))],
  [
    "the agent joins a service that the person does not see",
    async (_, agent) => editService(arp.admin, await addService(arp.admin), { participants: [agent.id] }),
  ],
])("a host that acts as an agent ends when %s", async (_, change) => {
  const [person, agent] = [await arp.user({ permissions: ["user:update"] }), await arp.agent()];
  const connected = await connectHost(person, { agentId: agent.id });
  const stream = await bareClient(connected);
  await change(person, agent);
  await stream.closed;
  expect((await connected.host.refresh(connected)).error).toBe("invalid_grant");
});

test("an admin's host makes no key, password or link", async () => {
  const admin = await arp.user({ roles: ["admin"] });
  const { apiKey } = await admin.get('mutation { createApiKey(input: { name: "key" }) { apiKey { id } } }');
  const { tool, mutate: run } = await bareClient(await connectHost(admin));
  for (const call of [
    'createApiKey(input: { name: "key" }) { secret }',
    'createApiKey(input: { name: "key", userId: 1 }) { secret }',
    `rotateApiKey(id: ${apiKey.id}) { secret }`,
    `changePassword(current: "${PASSWORD}", new: "another password") { token }`,
    `login(email: "${admin.email}", password: "${PASSWORD}") { token }`,
    'createUser(input: { email: "new@example.com", password: "a password" }) { id }',
    `updateUser(id: ${admin.id}, input: { password: "a password" }) { id }`,
    `updateUser(id: ${admin.id}, input: { email: "mine@example.com" }) { id }`,
    "endSignIn(id: 1)",
  ])
    expect((await tool("mutate", { mutation: `mutation { ${call} }` })).text, call).toContain("a connected app cannot");
  expect(await run(`mutation { updateUser(id: ${admin.id}, input: { name: "Ann" }) { name } }`)).toEqual({
    updateUser: { name: "Ann" },
  });
});

test("nor does a step of a workflow that a host wrote or started", async () => {
  const { id } = await arp.user();
  const nodes = {
    set: mutate(`mutation { updateUser(id: ${id}, input: { password: "a password" }) { id } }`, {}, { maxRetries: 0 }),
  };
  const host = await bareClient(await connectHost(arp.admin));
  const byPerson = await addTemplate(arp.admin, nodes, { name: "Set" });
  const input = { name: "by host", definition: JSON.stringify({ nodes }) };
  const byHost = (await host.mutate(CREATE_TEMPLATE, { input })).createWorkflowTemplate;
  const child = { call: { type: "workflow", template: "Set", maxRetries: 0 } };
  const parent = await addTemplate(arp.admin, child);

  await ends(new Flow(arp.admin, (await arp.admin.get(START, byPerson)).id));
  const runs = [await arp.admin.get(START, byHost), (await host.mutate(START, byPerson)).startWorkflow];
  for (const run of runs) {
    const flow = new Flow(arp.admin, run.id);
    await expect.poll(async () => (await stepOf(flow, "set")).error).toContain("a connected app cannot");
  }
  const flow = new Flow(arp.admin, (await host.mutate(START, parent)).startWorkflow.id);
  await expect
    .poll(async () => JSON.stringify([await stepOf(flow, "call"), await flow.reasons()]))
    .toContain("a connected app cannot");
});
