import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { useServer } from "../../../support/server.ts";
import { condition, join, task, trigger } from "../../../support/workflows.ts";

const arp = useServer();
const SIMULATE = `query($definition: String!, $context: String, $outputs: JSON) {
  simulateWorkflow(definition: $definition, context: $context, outputs: $outputs) {
    nodeKey status title error assignee itemTitles output isSample } }`;
const WARNINGS = "query($definition: String!) { workflowWarnings(definition: $definition) { nodeKey message } }";
const EXAMPLES = new URL("../../../../examples/workflows/", import.meta.url);
const INVOICE = readFileSync(new URL("invoice-approval.json", EXAMPLES), "utf8");

const variables = (definition, outputs, context) => ({
  definition: typeof definition === "string" ? definition : JSON.stringify(definition),
  context: JSON.stringify(context),
  outputs,
});
async function simulate(...args) {
  const nodes = await arp.admin.get(SIMULATE, variables(...args));
  return Object.fromEntries(nodes.map((node) => [node.nodeKey, node]));
}
const statuses = (nodes) => Object.fromEntries(Object.values(nodes).map((node) => [node.nodeKey, node.status]));

test("a simulation shows the path and the titles, and stores nothing", async () => {
  const outputs = { read: { supplier: "Acme", amount: 4200 }, approve: { outcome: "reject" } };
  const nodes = Object.values(await simulate(INVOICE, outputs, { number: "A-17" }));
  expect(nodes.map(({ nodeKey, status, title }) => [nodeKey, status, title])).toEqual([
    ["read", "completed", "Read invoice A-17"],
    ["large", "completed", null],
    ["approve", "completed", "Approve 4200 for Acme"],
    ["decline", "completed", "Tell Acme that the invoice is rejected"],
    ["small", "skipped", null],
    ["cleared", "skipped", null],
    ["pay", "skipped", null],
  ]);
  expect(await arp.admin.get("{ workflowInstances { id } }")).toEqual([]);
  expect(await arp.admin.get("{ tasks { id } }")).toEqual([]);
});

test("an output that is left out is made up from its schema, and marked", async () => {
  const { read, pay } = await simulate(INVOICE);
  expect(read).toMatchObject({
    isSample: true,
    output: { supplier: "sample supplier", amount: 0 },
    assignee: "role:user",
  });
  expect(pay).toMatchObject({ status: "completed", title: "Pay 0 to sample supplier" });
});

test("a typo fails its node, and so does an output that does not fit", async () => {
  const typo = await simulate(INVOICE.replace("amount > 1000", "amout > 1000"));
  expect(typo.large).toMatchObject({ status: "failed", error: expect.stringContaining("No such key: amout") });
  expect(typo.approve.status).toBe("pending");
  expect((await simulate(INVOICE, { read: { supplier: "Acme" } })).read).toMatchObject({
    status: "failed",
    error: "output does not match the node's schema: output.amount is required",
  });
});

test("steps that act, items, state and waits are simulated, though no connector exists", async () => {
  const nodes = {
    order: { type: "http", connector: "shop", path: "/orders/{{ context.id }}" },
    check: {
      type: "worker",
      dependsOn: ["order"],
      forEach: "nodes.order.output.body.lines",
      prompt: "{{ item }}",
      set: { notes: "{{ output }}" },
    },
    pack: task(["check"], { forEach: "state.notes[0]", title: "Pack {{ index }}: {{ item }}", outcomes: ["packed"] }),
    wait: trigger(["pack"], { until: "2200-01-01" }),
    paid: trigger(["wait"], { signal: "paid" }),
    ship: { type: "workflow", dependsOn: ["paid"], template: "Shipping" },
    last: task(["ship"], { title: "{{ now.getFullYear() }} {{ nodes.paid.output }} {{ nodes.ship.output.by }}" }),
  };
  const definition = { state: { notes: "append" }, nodes };
  const outputs = { order: { body: { lines: [1, 2] } }, check: ["bolts", "nuts"], paid: 7, ship: { by: "sea" } };
  const { pack, last } = await simulate(definition, outputs, { id: 4 });
  expect(pack).toMatchObject({ title: "Pack 0: bolts", itemTitles: ["Pack 0: bolts", "Pack 1: nuts"] });
  expect(pack.output).toEqual([{ outcome: "packed" }, { outcome: "packed" }]);
  expect(last).toMatchObject({ status: "completed", title: "2200 7 sea" });
  const { check } = await simulate(definition, { ...outputs, check: ["bolts"] }, { id: 4 });
  expect(check.error).toBe("it has 2 items, and outputs gives a list of 1");
  expect((await simulate(definition, {}, { id: 4 })).check.error).toMatch(
    /; give an output for "order", which has no schema/,
  );
});

test("a race goes to the node whose output is given, and a delay comes last", async () => {
  const nodes = { late: trigger([], { delay: 1 }), a: task(), b: task(), first: join(["late", "a", "b"], { need: 1 }) };
  expect(statuses(await simulate({ nodes }, { b: 1 }))).toMatchObject({
    late: "skipped",
    a: "skipped",
    b: "completed",
  });
  expect(statuses(await simulate({ nodes }))).toMatchObject({ late: "skipped", a: "completed", b: "skipped" });
});

test.each([
  [INVOICE, { raed: {} }, {}, 'outputs names "raed", which is no node; did you mean "read"?'],
  [INVOICE, { large: true }, {}, 'outputs names "large", but that condition makes its own output; leave it out'],
  [INVOICE, {}, { number: 7 }, "context does not match the workflow's input: context.number must be string"],
  [
    { nodes: { a: task(["a"]) } },
    {},
    {},
    'invalid workflow definition: node "a": its dependencies form a cycle: a -> a',
  ],
])("bad input is refused with its cause (%#)", async (definition, outputs, context, message) => {
  expect(await arp.admin.refusal(SIMULATE, variables(definition, outputs, context))).toEqual({
    code: "BAD_USER_INPUT",
    message,
  });
});

test("a simulation whose values grow too large is refused", async () => {
  const definition = { nodes: { a: task([], { forEach: "context" }) } };
  const refusal = await arp.admin.refusal(
    SIMULATE,
    variables(definition, { a: "x".repeat(100_000) }, Array(1000).fill(0)),
  );
  expect(refusal.code).toBe("LIMIT_EXCEEDED");
});

test("an assignee with nobody behind it is flagged for an author, and for nobody who may not look", async () => {
  await arp.user({ roles: ["user"] });
  const members = { ann: { type: "task", description: "Asks", assignee: "ann@example.com" } };
  const nodes = {
    fine: task([], { assignee: "role:user", escalateTo: arp.admin.email }),
    a: task([], { assignee: "role:manager", escalateTo: "role:manger" }),
    b: { type: "supervisor", prompt: "Go", members },
  };
  const definition = JSON.stringify({ nodes });
  expect((await arp.admin.get(WARNINGS, { definition })).map(({ message }) => message)).toEqual([
    'node "a": assignee "role:manager" has no holder, so its task would be offered to nobody',
    'node "a": escalateTo "role:manger" does not exist as a role; did you mean "role:manager"?',
    'node "b": assignee "ann@example.com" does not exist as a user',
  ]);
  await arp.admin.get("mutation { updateRole(id: 4, input: { permissions: [] }) { id } }");
  expect(await (await arp.user({ roles: [] })).get(WARNINGS, { definition })).toEqual([]);
});

test("a definition that has problems still gets the warnings that can be told", async () => {
  const nodes = {
    a: task(["gone"], { output: { required: 1 } }),
    c: condition([], { expression: "1 > 0" }),
    d: task(["c"], { when: 1, titel: "" }),
  };
  expect(await arp.admin.get(WARNINGS, { definition: JSON.stringify({ nodes }) })).toMatchObject([{ nodeKey: "d" }]);
  expect(await arp.admin.get(WARNINGS, { definition: "{" })).toEqual([]);
});
