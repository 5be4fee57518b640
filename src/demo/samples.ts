import { readdir, readFile } from "node:fs/promises";
import { ArpClient, type Schema } from "../client/index.ts";
import { ROLE } from "../core/values/built-in.ts";
import { addPastInvoices, type Clock } from "./past.ts";
import { uploadSampleScan } from "./sample-scan.ts";
import { addSampleTeamwork } from "./sample-team.ts";

/** The demo's sample data, made through the public API. */

const EXAMPLES = new URL("../../examples/workflows/", import.meta.url);
const [MANAGER, USER] = [String(ROLE.manager), String(ROLE.user)];

export const PEOPLE = [
  {
    email: "manager@example.com",
    name: "Sample manager",
    description: "Approves invoices and reviews reports.",
    roles: [MANAGER],
  },
  {
    email: "user@example.com",
    name: "Sample user",
    description: "Does the same kind of tasks as the agent.",
    roles: [USER],
  },
];

const SCRIPTED_AGENT: Schema.NewUser = {
  email: "scripted-agent@example.com",
  name: "Scripted agent",
  description: "A script, not a language model. It completes its tasks with sample values.",
  kind: "AGENT",
  roles: [USER],
  dailyTokenBudget: 2_000_000,
};

const RUNS: [template: string, context: object][] = [
  ["Invoice approval", { number: "2026-101" }],
  ["Invoice approval", { number: "2026-102" }],
  ["Incident triage", { summary: "The checkout is down" }],
  ["Onboarding", { name: "the new colleague" }],
  ["Weekly report", {}],
  ["Order fulfilment", { id: "1001" }],
  ["Order fulfilment", { id: "1002" }],
  ["Support reply", { question: "The lamp came broken. Can I have my money back?" }],
];

/** Returns the scripted agent's key. */
export async function addSamples(admin: ArpClient, password: string, shopUrl: string, clock: Clock): Promise<string> {
  const addUser = async (input: Schema.NewUser): Promise<string> =>
    (await admin.mutate({ createUser: { $: { input }, id: true } })).createUser.id;
  // As a manager too, the admin is offered the approvals, and so has work from the first page on.
  await admin.mutate({ updateUser: { $: { id: "1", input: { roles: [String(ROLE.admin), MANAGER] } }, id: true } });
  const people = ["1"];
  for (const person of PEOPLE) people.push(await addUser({ ...person, password }));
  const agentId = await addUser(SCRIPTED_AGENT);
  const { createApiKey: key } = await admin.mutate({
    createApiKey: { $: { input: { name: "demo", userId: agentId } }, secret: true },
  });

  const service = { name: "Back office", description: "Sample work of the demo.", participants: [...people, agentId] };
  const serviceId = (await admin.mutate({ createService: { $: { input: service }, id: true } })).createService.id;
  const note = {
    serviceId,
    title: "About this demo",
    content: "All of it is sample data, and is **deleted when the demo stops**.",
  };
  await admin.mutate({ createNote: { $: { input: note }, id: true } });

  const shop: Schema.NewConnector = {
    name: "shop",
    kind: "HTTP",
    url: shopUrl,
    headers: { "X-Api-Key": "a-sample-secret" },
  };
  await admin.mutate({ createConnector: { $: { input: shop }, id: true } });

  const templates = await addTemplates(admin);
  const agent = new ArpClient({ url: admin.url, token: key.secret });
  await addPastInvoices({ admin, agent, clock, serviceId, templateId: templates.get("Invoice approval") ?? "" });
  const others = PEOPLE.map(async ({ email }) => {
    const person = new ArpClient({ url: admin.url });
    await person.login(email, password);
    return person;
  });
  for (const client of [admin, agent, ...(await Promise.all(others))]) await client.mutate({ clearInbox: true });
  for (const [name, context] of RUNS) {
    const input = { serviceId, context: JSON.stringify(context) };
    await admin.mutate({ startWorkflow: { $: { templateId: templates.get(name) ?? "", input }, id: true } });
  }
  const onScan = { serviceId, documentIds: [await uploadSampleScan(admin, serviceId)] };
  const templateId = templates.get("Scanned invoice") ?? "";
  await admin.mutate({ startWorkflow: { $: { templateId, input: onScan }, id: true } });
  const [, managerId = "", userId = ""] = people;
  const manager = new ArpClient({ url: admin.url });
  await manager.login("manager@example.com", password);
  const { me } = await admin.query({ me: { email: true } });
  await addSampleTeamwork({
    admin,
    manager,
    ids: { manager: managerId, user: userId, agent: agentId },
    emails: { admin: me.email, agent: SCRIPTED_AGENT.email },
    serviceId,
  });
  const hello = {
    receivers: ["1"],
    content: "Hello. I am scripted. Start a workflow, and I will take its first steps.",
  };
  await agent.mutate({ createMessage: { $: { input: hello }, id: true } });
  return key.secret;
}

async function addTemplates(admin: ArpClient): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  for (const file of (await readdir(EXAMPLES)).filter((name) => name.endsWith(".json"))) {
    const name = file.charAt(0).toUpperCase() + file.slice(1, -".json".length).replaceAll("-", " ");
    const input = { name, definition: await readFile(new URL(file, EXAMPLES), "utf8") };
    ids.set(
      name,
      (await admin.mutate({ createWorkflowTemplate: { $: { input }, id: true } })).createWorkflowTemplate.id,
    );
  }
  return ids;
}
