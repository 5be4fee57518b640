import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { definitionJsonSchema } from "../../../../src/core/workflow/definition/fields.ts";
import { useServer } from "../../../support/server.ts";
import { CREATE_TEMPLATE, condition, join, task, trigger } from "../../../support/workflows.ts";

const arp = useServer();
const CHECK = "query($text: String!) { checkWorkflow(definition: $text) { nodeKey message } }";
const check = (nodes) => arp.admin.get(CHECK, { text: typeof nodes === "string" ? nodes : JSON.stringify({ nodes }) });
const messages = async (nodes) => (await check(nodes)).map((problem) => problem.message);

test.each([
  [
    '{\r\n  "nodes": {\r\n    "a": {"type": "task"},\r\n  }\r\n}',
    "not valid JSON at line 4, column 3: a trailing comma stands before }",
  ],
  ["{“nodes”: {}}", 'not valid JSON at line 1, column 2: a curly quote (“) stands where JSON needs a straight one (")'],
  ["", "not valid JSON at line 1, column 1: value expected"],
  ["[]", 'a definition is a JSON object like {"nodes": {"first": {"type": "task"}}}'],
  ['{"nodes": {}}', 'the definition has no nodes: "nodes" must be an object with a key for each'],
  [
    '{"nodes": {"a": {"type": "task"}}, "edges": []}',
    'unknown field "edges"; edges come from each node\'s "dependsOn"',
  ],
  ['{"nodes": {"a": {"type": "task"},\n"a": {"type": "task"}}}', 'node "a": duplicate key "a" at line 2'],
  [
    '{"input": {"required": 1}, "nodes": {"a": {"type": "task"}}}',
    '"input" is not a valid JSON Schema: schema/required must be array',
  ],
  [
    '{"title": "{{ nodes.a.output }}", "nodes": {"a": {"type": "task"}}}',
    '"title" is filled in when the run starts, so it can use context and now, but not nodes or state',
  ],
])("the text %j is refused with its cause", async (text, message) => {
  expect(await messages(text)).toEqual([message]);
});

test.each([
  [
    {},
    'missing "type"; it must be one of task, condition, parallel, join, trigger, http, tool, worker, supervisor, workflow',
  ],
  [{ type: "tsak" }, 'unknown type "tsak"; did you mean "task"?'],
  [task([], { depends_on: [] }), 'unknown field "depends_on"; did you mean "dependsOn"?'],
  [task([], { need: 1 }), 'unknown field "need" for a task; it belongs on a join'],
  [task(["frist"]), 'depends on "frist", which does not exist; did you mean "first"?'],
  [task(["x"]), "its dependencies form a cycle: x -> x"],
  [
    task([], { timeout: "soon" }),
    '"timeout" must be a duration such as 90s, 10m, 4h, 2d or a number of seconds, up to 100 years, not "soon"',
  ],
  [task([], { timeout: 0 }), '"timeout" must be longer than 0 seconds, not 0'],
  [task([], { dueIn: "{{ nodes.first.output }}" }), '"dueIn" refers to "first", which is not upstream of this node'],
  [task([], { dueIn: 1, dueAt: "2030-01-01" }), 'a task takes "dueIn" or "dueAt", but this has both'],
  [
    trigger([], { until: "2030-02-30" }),
    'invalid "until": "2030-02-30" does not exist; write it like 2026-03-04 or 2026-03-04T09:30:00Z (RFC 3339)',
  ],
  [trigger([], { overlap: "skip" }), '"overlap" needs "cron"'],
  [
    task([], { outcomes: ["a", "a"] }),
    '"outcomes" must be a list of 1 to 100 different names, such as ["approve", "reject"], not ["a","a"]',
  ],
  [
    task([], { outcomes: ["a"], output: { type: "string" } }),
    '"outcomes" adds the field "outcome" to the output, so "output" must describe an object',
  ],
  [
    task([], { outcomes: ["a"], output: { allOf: [{ additionalProperties: false }] } }),
    'a part of "output" does not allow the field "outcome" that "outcomes" adds; list it there',
  ],
  [task([], { maxRetries: -1 }), '"maxRetries" must be a whole number, 0 or more, not -1'],
  [task([], { priority: "urgent" }), '"priority" must be low, medium or high, not "urgent"'],
  [task([], { output: { required: "a" } }), '"output" is not a valid JSON Schema: schema/required must be array'],
  [
    task([], { output: { pattern: "a".repeat(2001) } }),
    '"output" is not a valid JSON Schema: a pattern is over the limit of 2000 characters',
  ],
  [
    task([], { title: "{{ context.a" }),
    'bad expression in title: a "{{" has no closing "}}"; write {{ "{{" }} for the braces themselves',
  ],
  [task([], { title: "{{ nodes.first.output }}" }), '"title" refers to "first", which is not upstream of this node'],
  [task([], { notBy: ["first"] }), '"notBy" refers to "first", which is not upstream of this node'],
  [task([], { sendBackTo: ["gone"] }), '"sendBackTo" refers to "gone", which does not exist'],
  [task(["first"], { when: false }), '"when" needs a condition among the nodes in "dependsOn"'],
  [condition([], { expression: "1 +" }), 'bad expression "1 +": Unexpected token: EOF'],
  [condition([], { expression: "process.exit(1)" }), 'bad expression "process.exit(1)": Unknown variable: process'],
  [join(["first"], { need: 2 }), '"need" is 2, but the join has only 1 in "dependsOn"'],
  [trigger([], { cron: "0 0 30 2 *" }), 'bad cron "0 0 30 2 *": that time never comes'],
  [
    trigger([], { cron: "0 9 * * *", timezone: "Mars" }),
    'unknown timezone "Mars"; use an IANA name such as "Europe/Berlin"',
  ],
  [
    trigger(["first"], { webhook: true }),
    'a webhook trigger starts the workflow, so it must be a root, with no "dependsOn"',
  ],
  [
    trigger([], { signal: "go", delay: 1 }),
    "a trigger takes one of webhook, cron, signal, delay and until, but this has signal and delay",
  ],
  [
    task([], { output: { pattern: "\\p{L}".repeat(21) } }),
    '"output" is not a valid JSON Schema: a pattern is over the limit of 20 Unicode classes',
  ],
  [task([], { content: "{{1}}".repeat(1001) }), "bad expression in content: it is over the limit of 1000 expressions"],
])("the node %j is refused by name", async (x, message) => {
  expect(await check({ first: task(), x })).toEqual([{ nodeKey: "x", message: `node "x": ${message}` }]);
});

test("a when after a forEach with outcomes is refused, with the condition to use", async () => {
  expect(
    await messages({ each: task([], { forEach: "[1]", outcomes: ["yes"] }), x: task(["each"], { when: "yes" }) }),
  ).toEqual([expect.stringContaining('such as nodes["each"].output.all(each, each.outcome == "yes")')]);
});

test("a schema that refers only to itself is refused, by the stack's limit or the time's", async () => {
  expect(await messages({ x: task([], { output: { $ref: "#" } }) })).toEqual([
    expect.stringMatching(/^node "x": "output" is not a valid JSON Schema: it (refers to itself|took longer)/),
  ]);
});

test("saving reports all problems at once, and stores nothing", async () => {
  const definition = JSON.stringify({ nodes: { a: task(["c"]), b: task(["a"], { titel: "" }), c: task(["b"]) } });
  expect(await arp.admin.refusal(CREATE_TEMPLATE, { input: { name: "bad", definition } })).toEqual({
    code: "BAD_USER_INPUT",
    message:
      'invalid workflow definition: node "b": unknown field "titel"; did you mean "title"?\n' +
      'node "a": its dependencies form a cycle: a -> c -> b -> a',
  });
  expect(await arp.admin.get("{ workflowTemplates { id } }")).toEqual([]);
});

test("a definition of 2,001 nodes is over the limit", async () => {
  const nodes = Object.fromEntries(Array.from({ length: 2001 }, (_, index) => [`n${index}`, task()]));
  const input = { name: "large", definition: JSON.stringify({ nodes }) };
  expect(await arp.admin.refusal(CREATE_TEMPLATE, { input })).toEqual({
    code: "LIMIT_EXCEEDED",
    message: "invalid workflow definition: the workflow is over the limit of 2,000 nodes",
  });
});

test("labels, config, nulls and $schema are valid on every type of node", async () => {
  const labels = { title: "Split {{", content: "text", assignee: "", config: "{not json", dependsOn: null };
  const types = ["task", "condition", "parallel", "join", "trigger"];
  const nodes = Object.fromEntries(types.map((type) => [type, { ...labels, type }]));
  nodes.task.title = "Do it";
  expect(await messages(JSON.stringify({ $schema: "workflow.schema.json", nodes }))).toEqual([]);
});

test("the published JSON Schema is the one that the code generates", async () => {
  await expect(`${JSON.stringify(definitionJsonSchema(), null, 2)}\n`).toMatchFileSnapshot(
    "../../../../workflow.schema.json",
  );
});

test("the published JSON Schema marks an unknown field and a bad duration", () => {
  const valid = new Ajv().compile(definitionJsonSchema());
  const verdicts = [{ timeout: "4h" }, { timeout: "4 hours" }, { titel: "" }].map((fields) =>
    valid({ nodes: { a: task([], fields) } }),
  );
  expect(verdicts).toEqual([true, false, false]);
});
