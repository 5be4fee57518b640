import { expect, test } from "vitest";
import { UNREAD, upload } from "../../support/documents.ts";
import { indexed, titlesFor } from "../../support/search.ts";
import { useServer } from "../../support/server.ts";
import { runStep, startDefinition } from "../../support/steps.ts";
import { addTemplate, Flow, postHook, START, task, trigger } from "../../support/workflows.ts";

const arp = useServer();
const input = {
  type: "object",
  required: ["amount", "who"],
  properties: { amount: { type: "number" }, who: { type: "object", required: ["name"] } },
  additionalProperties: false,
};
const GOOD = { amount: 5, who: { name: "Ann" } };
const EXPENSE = JSON.stringify({ input, nodes: { hook: trigger([], { webhook: true }), pay: task(["hook"]) } });
const runsOf = ({ id }) => arp.admin.get(`{ workflowInstances(filter: { templateId: ${id} }) { id } }`);

test("a start or a hook that does not fit is refused by field, and starts nothing", async () => {
  const template = await addTemplate(arp.admin, EXPENSE);
  const body = '{"amount": "5", "who": {}}';
  const refused = {
    message: "context does not match the workflow's input: context.amount must be number; context.who.name is required",
    extensions: {
      code: "BAD_USER_INPUT",
      problems: [
        { path: ["amount"], message: "must be number" },
        { path: ["who", "name"], message: "is required" },
      ],
    },
  };
  const start = (context) => arp.admin.send(START, { id: template.id, input: { context } });
  expect((await start(body)).errors).toMatchObject([refused]);
  expect(await postHook(arp.url, template.id, body, arp.admin.headers)).toEqual({
    status: 400,
    body: { errors: [refused] },
  });
  expect((await start(undefined)).errors[0].message).toContain("context.amount is required");
  expect((await start("plain text")).errors[0].message).toContain("context must be object");
  expect(await runsOf(template)).toEqual([]);

  await start('\uFEFF{"amount": 12345678901234567891, "who": {"name": "Ann"}}');
  await postHook(arp.url, template.id, JSON.stringify(GOOD), arp.admin.headers);
  expect(await runsOf(template)).toHaveLength(2);
});

test("a sub-workflow's input fails the node that gives it too little", async () => {
  await addTemplate(arp.admin, EXPENSE, { name: "Expense" });
  const node = await runStep(arp.admin, { type: "workflow", template: "Expense", context: { amount: 5 } }, "failed");
  expect(node).toMatchObject({
    child: null,
    error: "context does not match the workflow's input: context.who is required",
  });
});

test("an input need not mention the documents that a run is started on, and may ask for one", async () => {
  const documentIds = [(await upload(arp.admin, UNREAD)).id];
  const start = async (definition, given) => {
    const { id } = await addTemplate(arp.admin, definition);
    return (await arp.admin.send(START, { id, input: given })).errors?.[0].message;
  };
  expect(await start(EXPENSE, { context: JSON.stringify(GOOD), documentIds })).toBeUndefined();
  const needsOne = JSON.stringify({ input: { required: ["document"] }, nodes: { a: task() } });
  expect(await start(needsOne, { documentIds })).toBeUndefined();
  expect(await start(needsOne, {})).toContain("context.document is required");
});

test("a title names the run on one line and in search, and the template's name stands in", async () => {
  const definition = JSON.stringify({ title: "Trip of {{ context.who }}", nodes: { a: task() } });
  const { id } = await addTemplate(arp.admin, definition, { name: "Voyages" });
  const titleWith = async (context) => {
    const run = await arp.admin.get(START, { id, input: { context: JSON.stringify(context) } });
    return (await new Flow(arp.admin, run.id).read("title")).title;
  };
  expect(await titleWith({ who: "Ann\n Lee" })).toBe("Trip of Ann Lee");
  await indexed(arp);
  for (const text of ["trip", "voyages"])
    expect(await titlesFor(arp.admin, text, { kinds: ["RUN"] })).toEqual(["Trip of Ann Lee"]);
  expect(await titleWith({})).toBe("Voyages");
  expect(await titleWith({ who: "x".repeat(100_000) })).toHaveLength(301);
  const untitled = await startDefinition(arp.admin, { nodes: { a: task() } });
  expect((await untitled.read("title")).title).toMatch(/^workflow \d+$/);
});
