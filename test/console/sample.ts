import { readFileSync } from "node:fs";
import { typeset } from "../../src/reader/typeset.ts";
import { addUser, create } from "../support/actor.ts";
import { read, upload } from "../support/documents.ts";
import { comment, createTask, sendMessage } from "../support/work.ts";
import { addTemplate, Flow, START } from "../support/workflows.ts";

export const example = (name) =>
  readFileSync(new URL(`../../examples/workflows/${name}.json`, import.meta.url), "utf8");

/** An output schema with each kind of control. */
export const REVIEW = {
  type: "object",
  required: ["approved", "risk", "amount", "contact"],
  properties: {
    approved: { type: "boolean" },
    risk: { enum: ["low", "medium", "high"] },
    amount: { type: "number", minimum: 0, description: "In euros, before tax." },
    comment: { type: "string" },
    conditions: { type: "array", items: { type: "string", minLength: 3 } },
    contact: { type: "object", required: ["email"], properties: { email: { type: "string", format: "email" } } },
    extra: {},
  },
};

const INVOICE = typeset([
  [
    { text: "Acme Tools", x: 60, y: 90, size: 26, bold: true },
    { text: "12 Foundry Road, Sheffield", x: 60, y: 114, size: 12 },
    { text: "Invoice A-1042", x: 60, y: 200, size: 18, bold: true },
    { x: 60, y: 230, width: 475, height: 1, grey: 0.6 },
    ...[
      ["12 cordless drills", "3,000.00"],
      ["40 sets of bits", "1,800.00"],
      ["Total in euros", "4,800.00"],
    ].flatMap((cells, row) =>
      cells.map((text, column) => ({ text, x: 60 + 415 * column, y: 260 + 30 * row, size: 14, bold: row === 2 })),
    ),
    { text: "Payment is due within thirty days.", x: 60, y: 400, size: 14 },
  ],
]);

const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString();

/** A small company at work, with something on every page. Returns the paths of those pages. */
export async function addSample(admin) {
  const maya = await addUser(admin, { name: "Maya Chen", email: "maya@example.com", roles: ["admin", "manager"] });
  const tom = await addUser(admin, { name: "Tom Okafor", email: "tom@example.com", roles: ["user"] });
  const description = "Reads invoices and contracts, and extracts their figures.";
  const clerk = await addUser(admin, {
    kind: "AGENT",
    name: "Clerk",
    roles: ["user"],
    description,
    dailyTokenBudget: 20_000,
  });

  const service = await maya.get(
    ...create("Service", {
      name: "Finance",
      description: "Invoices and suppliers.",
      participants: [maya.id, clerk.id],
    }),
  );
  const board = await maya.get(...create("Organization", { name: "Board", members: [maya.id] }));
  await maya.get(...create("Service", { name: "Strategy", visibility: "ORGANIZATION", organizationId: board.id }));
  const mine = { assigneeId: maya.id, serviceId: service.id };
  const content = "Northwind wants to renew for **two years**.\n\n- The price rises by 4%\n- Notice is now 90 days";
  const review = await tom.get(
    ...create("Task", {
      ...mine,
      title: "Review the Northwind contract",
      content,
      priority: "high",
      dueDate: inHours(5),
      outputSchema: REVIEW,
      labels: ["contracts", "legal"],
    }),
  );
  await tom.get(...create("Task", { ...mine, title: "Sign off the travel budget", dueDate: inHours(-26) }));
  await tom.get(...create("Task", { ...mine, title: "Update the list of suppliers", priority: "low" }));
  const subtask = { parentId: review.id, labels: ["legal"] };
  await createTask(maya, { ...subtask, title: "Compare the notice periods", assigneeId: clerk.id, statusId: "2" });
  await createTask(maya, { ...subtask, title: "Find the contract of last year", assigneeId: tom.id, statusId: "3" });
  await comment(
    tom,
    review,
    `@maya@example.com they want an answer by **Friday**. The budget is in #${Number(review.id) + 1}.`,
  );
  await comment(maya, review, "Thanks. I have asked for a comparison of the notice periods.");
  const note = await maya.get(
    ...create("Note", { title: "Payment runs", content: "We pay on **Tuesdays**.", serviceId: service.id }),
  );

  const start = async ({ id }, context, documentIds = []) =>
    new Flow(
      maya,
      (await maya.get(START, { id, input: { context: JSON.stringify(context), serviceId: service.id, documentIds } }))
        .id,
    );
  const answer = async (flow, key, output) => {
    await flow.onTask(key, "mutation($id: ID!) { claimTask(id: $id) { id } }", {}, clerk);
    await flow.complete(key, output, clerk);
  };
  const invoices = await addTemplate(maya, example("invoice-approval"), {
    name: "Invoice approval",
    description: "Four eyes on large invoices.",
  });
  const document = await upload(tom, INVOICE, { name: "Acme A-1042.pdf", serviceId: service.id });
  await read(maya, document);
  const invoice = await start(invoices, { number: "A-1042" }, [document.id]);
  await answer(invoice, "read", { supplier: "Acme Tools", amount: 4800 });
  const incident = await start(await addTemplate(maya, example("incident-triage"), { name: "Incident triage" }), {
    summary: "Checkout is slow",
  });
  await answer(incident, "triage", { severity: "critical" });

  await sendMessage(maya, [clerk], "Which invoices are still open?");
  await sendMessage(clerk, [maya], "Only one: **A-1042** from Acme Tools, which waits for your approval.");
  await sendMessage(tom, [maya], "The contract is ready for you.");
  const runId = await addAgentRun(clerk, [
    {
      type: "model",
      model: "local-model",
      input: "Read invoice A-1042",
      text: "I have the figures.",
      calls: ["mutate"],
      tokens: 1840,
      ms: 2100,
    },
    {
      type: "tool",
      name: "mutate",
      input: '{"supplier":"Acme Tools","amount":4800}',
      result: '{"id":"4"}',
      isError: false,
      ms: 40,
    },
    { thought: "a step of another runner" },
  ]);

  const tables = [{ table: "services", operations: ["DELETE"] }];
  await maya.get("mutation($input: SubscriptionInput!) { system { createSubscription(input: $input) { id } } }", {
    input: { id: "ledger", name: "Ledger", tables, webhookUrl: `${admin.url}/ledger` },
  });

  const headers = { Authorization: "Bearer sample" };
  await maya.get(
    ...create("Connector", { name: "shop", kind: "HTTP", url: `${admin.url}/shop`, headers, serviceId: service.id }),
  );
  await maya.get(
    ...create("Connector", {
      name: "local",
      kind: "MODEL",
      url: `${admin.url}/v1`,
      model: "qwen3",
      dailyTokenBudget: 500_000,
    }),
  );

  const paths = {
    inbox: "/inbox",
    insights: "/insights",
    note: `/notes/${note.id}`,
    "my-work": "/",
    task: `/tasks/${review.id}`,
    "all-tasks": "/tasks",
    board: "/tasks?view=board",
    approval: `/tasks/${(await invoice.task("approve")).id}`,
    documents: "/documents?chat=open",
    search: "/documents?q=drills",
    document: `/documents/${document.id}`,
    runs: "/runs",
    run: `/runs/${invoice.id}`,
    node: `/runs/${incident.id}?node=triage`,
    workflows: "/workflows",
    editor: `/workflows/${invoices.id}`,
    "new-workflow": "/workflows/new",
    agents: "/agents",
    agent: `/agents/${clerk.id}`,
    "agent-run": `/agents/${clerk.id}/runs/${runId}`,
    services: "/services",
    service: `/services/${service.id}`,
    messages: `/messages/${clerk.id}`,
    users: "/admin/users",
    roles: "/admin/roles",
    organizations: "/admin/organizations",
    keys: `/admin/keys?user=${clerk.id}`,
    connectors: "/admin/connectors",
    webhooks: "/admin/webhooks?id=ledger",
    audit: "/admin/audit",
    account: "/account",
  };
  return { maya, tom, clerk, paths };
}

export async function addAgentRun(agent, steps, error = null) {
  const { run } = await agent.get("mutation { startAgentRun(input: { reserve: { tokens: 2000 } }) { run { id } } }");
  for (const [index, step] of steps.entries()) {
    await agent.get(
      "mutation($id: ID!, $index: Int!, $step: JSON!, $tokens: Int) { recordAgentStep(runId: $id, index: $index, step: $step, tokens: $tokens) }",
      { id: run.id, index, step, tokens: step.tokens },
    );
  }
  await agent.get("mutation($id: ID!, $error: String) { finishAgentRun(runId: $id, error: $error) { id } }", {
    ...run,
    error,
  });
  return run.id;
}
