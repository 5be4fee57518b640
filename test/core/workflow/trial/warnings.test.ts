import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkDefinition } from "../../../../src/core/workflow/definition/check.ts";
import { warningsOf } from "../../../../src/core/workflow/trial/warnings.ts";
import { condition, join, task, trigger } from "../../../support/workflows.ts";

async function warnings(written) {
  const { definition, problems } = await checkDefinition(
    typeof written === "string" ? written : JSON.stringify(written),
  );
  expect(problems).toEqual([]);
  return (await warningsOf(definition)).list.map(({ message }) => message);
}

const object = (properties, rest = {}) => ({ type: "object", properties, ...rest });
const [TEXT, NUMBER] = [{ type: "string" }, { type: "number" }];
const LINE = object({ price: NUMBER });
const BEFORE = {
  read: task([], {
    output: object({ amount: NUMBER, kind: { enum: ["food", "travel"] } }),
    set: { last: "{{ output }}" },
  }),
  decide: task([], { outcomes: ["approve", "reject"] }),
  each: task([], { forEach: "context.lines", output: object({ ok: { type: "boolean" } }) }),
  free: task(),
  call: { type: "http", connector: "shop", set: { notes: { by: "shop", code: "{{ output.status }}" } } },
  ask: { type: "worker", prompt: "Hello" },
  tool: { type: "tool", tool: "depot.find" },
  child: { type: "workflow", template: "Shipping" },
  hook: trigger([], { webhook: true }),
  paid: trigger([], { signal: "paid" }),
  tree: task([], {
    output: {
      $defs: { part: object({ name: TEXT, parts: { type: "array", items: { $ref: "#/$defs/part" } } }) },
      allOf: [{ $ref: "#/$defs/part" }, { oneOf: [object({ left: TEXT }), object({ right: TEXT })] }],
      if: { required: ["left"] },
      else: { required: ["why"] },
    },
  }),
  open: task([], { output: object({ amount: NUMBER }, { additionalProperties: TEXT }) }),
};
const around = (nodes, top = {}) =>
  warnings({
    input: object({ number: TEXT, lines: { type: "array", items: LINE } }),
    state: { last: "overwrite", notes: "append" },
    nodes: { ...BEFORE, all: join(Object.keys(BEFORE)), ...nodes },
    ...top,
  });
const ofExpression = (expression) => around({ x: condition(["all"], { expression }) });

test.each([
  [
    "nodes.read.output.amout > 5",
    'reads "amout" of nodes.read.output, which has no such field; did you mean "amount"?',
  ],
  [
    'nodes["read"].output["currency"]',
    'reads "currency" of nodes["read"].output, which has no such field; it has "amount", "kind"',
  ],
  ["nodes.read.amount", 'reads "amount" of nodes.read, which has no such field; did you mean "output.amount"?'],
  ["has(context.nubmer)", 'reads "nubmer" of context, which has no such field; did you mean "number"?'],
  ["nodes.hook.output.numer", 'reads "numer" of nodes.hook.output, which has no such field; did you mean "number"?'],
  [
    "context.lines.exists(line, line.prise > 1)",
    'reads "prise" of line, which has no such field; did you mean "price"?',
  ],
  ["nodes.each.output.ok", 'reads "ok" of nodes.each.output, which is a list'],
  ["nodes.each.output[0].okay", 'reads "okay" of nodes.each.output[0], which has no such field; did you mean "ok"?'],
  [
    "nodes.call.output.total",
    'reads "total" of nodes.call.output, which has no such field; it has "status", "headers", "body"',
  ],
  ["nodes.ask.output.verdict", 'reads "verdict" of nodes.ask.output, which is a text'],
  ["nodes.all.output.amount", 'reads "amount" of nodes.all.output, which is null'],
  ["state.last.amont", 'reads "amont" of state.last, which has no such field; did you mean "amount"?'],
  ["state.notes[0].cod", 'reads "cod" of state.notes[0], which has no such field; did you mean "code"?'],
  [
    "nodes.tree.output.parts[0].nme",
    'reads "nme" of nodes.tree.output.parts[0], which has no such field; did you mean "name"?',
  ],
  [
    'nodes.decide.output.outcome == "approved"',
    'compares "approved" with nodes.decide.output.outcome, which is "approve" or "reject"; did you mean "approve"?',
  ],
])("%s is flagged", async (expression, message) => {
  expect(await ofExpression(expression)).toEqual([`node "x": "expression" ${message}`]);
});

test.each([
  "nodes.free.output.any.thing + nodes.tool.output.a + nodes.child.output.b + nodes.paid.output.c",
  "nodes.call.output.body.total + nodes.call.output.headers.etag + nodes.call.error",
  "nodes.tree.output.left + nodes.tree.output.right + nodes.tree.output.why + nodes.tree.output.parts[0].parts[1].name",
  "nodes.open.output.other",
  'has(context.customer) ? context.customer : context.?supplier.orValue("")',
  '"customer" in context && context.customer == "Ann"',
  "context.document.name + context.documents[0].name",
  "context.lines.filter(nodes, nodes.price > 1).map(now, now.price).size() > 0",
  "cel.bind(first, context.lines[0], first.price)",
  'nodes.read.status == "skipped" || nodes.read.output == null || nodes[context.number].output.a',
  'now > timestamp("2026-01-01") && state.notes.all(note, note.by == "shop")',
])("%s raises no alarm", async (expression) => {
  expect(await ofExpression(expression)).toEqual([]);
});

test("items, members, sets, times and the top-level fields are looked at too", async () => {
  const members = { ann: { type: "task", description: "Asks", dueIn: "{{ item.days }}d" } };
  const nodes = {
    a: { type: "supervisor", prompt: "Go", forEach: "context.lines", members },
    b: task([], { forEach: "context.number" }),
    c: task([], { output: LINE, set: { last: "{{ output.prize }}" } }),
  };
  expect(await around(nodes, { title: "{{ context.nr }}", output: "{{ nodes.c.output.prices }}" })).toEqual([
    'node "a": "members.ann.dueIn" reads "days" of item, which has no such field; it has "price"',
    'node "b": "forEach" needs a list, and gets a text',
    'node "c": "set" reads "prize" of output, which has no such field; did you mean "price"?',
    '"title" reads "nr" of context, which has no such field; it has "number", "lines"',
    '"output" reads "prices" of nodes.c.output, which has no such field; did you mean "price"?',
  ]);
});

test.each([
  [
    "nodes.read.output.amount > 5",
    "true",
    'it waits for "true", but its condition "c" gives true or false, which never equals its "when"',
  ],
  [
    "nodes.read.output.kind",
    "trave",
    'it waits for "trave", but its condition "c" gives "food" or "travel", which never equals its "when"; did you mean "travel"?',
  ],
  [
    "context.number",
    undefined,
    'it waits for true, but its condition "c" gives a text, which never equals the default of "when"',
  ],
  [
    "context.lines.size() > 1 ? 2 : 3",
    4,
    'it waits for 4, but its condition "c" gives 2 or 3, which never equals its "when"',
  ],
  ["nodes.read.output.kind", "food", undefined],
  ["nodes.free.output.kind", 7, undefined],
  ['nodes.read.output.?kind.orValue("none")', "none", undefined],
])("after the condition %s, a when of %j gives: %s", async (expression, when, message) => {
  const found = await around({ c: condition(["all"], { expression }), x: task(["c"], { when }) });
  expect(found).toEqual(message ? [`node "x": ${message}`] : []);
});

test("a when that is none of the outcomes before it is flagged", async () => {
  expect(await around({ x: task(["decide"], { when: "aprove" }), y: task(["decide"]) })).toEqual([
    'node "x": it waits for "aprove", but the outcome of "decide" is "approve" or "reject", which never equals its "when"; did you mean "approve"?',
  ]);
});

test("context without an input is flagged once, unless it is only the document of an upload", async () => {
  const nodes = { a: task([], { title: "{{ context.document.name }}" }) };
  expect(await warnings({ nodes })).toEqual([]);
  expect(await warnings({ nodes: { ...nodes, b: task([], { title: "{{ context.a }} {{ context.b }}" }) } })).toEqual([
    'node "b": "context.a", "context.b" are used, but the workflow has no "input", so nobody is asked for that at the start, and nothing checks it',
  ]);
});

test("a schedule is flagged where the input asks for what it cannot give", async () => {
  expect(await warnings({ input: { required: ["day"] }, nodes: { tick: trigger([], { cron: "0 9 * * *" }) } })).toEqual(
    [
      'node "tick": cron starts runs with an empty context, and that context does not match the "input": context.day is required',
    ],
  );
});

test("a chain of 2,000 conditions carries what is known to its end", async () => {
  const nodes = { n0: task([], { output: LINE }) };
  for (let at = 1; at < 2000; at++) {
    const expression = `nodes.n${at - 1}.output${at === 1999 ? ".prise" : ""}`;
    nodes[`n${at}`] = condition([`n${at - 1}`], { expression });
  }
  expect((await warnings({ nodes })).filter((message) => message.includes("prise"))).toHaveLength(1);
});

test("a long chain of alternatives is given up on, without a fault", async () => {
  const nodes = { n0: task([], { output: LINE }) };
  for (let at = 1; at < 2000; at++) {
    const expression = `true ? nodes.n${at - 1}.output : nodes.n${at - 2}.output`;
    nodes[`n${at}`] =
      at === 1 ? task(["n0"], { output: LINE }) : condition([`n${at - 1}`, `n${at - 2}`], { expression });
  }
  const found = await warnings({ nodes, output: "{{ nodes.n1999.output.price }}" });
  expect(found.filter((message) => !message.includes("never equals"))).toEqual([]);
});

const EXAMPLES = new URL("../../../../examples/workflows/", import.meta.url);

test.each(readdirSync(EXAMPLES))("the example %s raises no alarm", async (name) => {
  expect(await warnings(readFileSync(new URL(name, EXAMPLES), "utf8"))).toEqual([]);
});
