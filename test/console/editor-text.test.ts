import { describe, expect, test } from "vitest";
import { readNodes } from "../../src/console/graph/definition.ts";
import { MEMBER_TYPES, NODE_TYPES, TRIGGER_FIELDS } from "../../src/console/workflows/editor/node-types.ts";
import { readQuestion, writeQuestion } from "../../src/console/workflows/editor/text/clauses.ts";
import { removeNode, renameNode } from "../../src/console/workflows/editor/text/edits.ts";
import { renameField } from "../../src/console/workflows/editor/text/form-edits.ts";
import { put } from "../../src/console/workflows/editor/text/json-edits.ts";
import { followOutcomes } from "../../src/console/workflows/editor/text/outcome-edits.ts";
import { sourceOf, valuesFor } from "../../src/console/workflows/editor/values.ts";
import { LargeNumber } from "../../src/core/values/large-numbers.ts";
import { plainWords } from "../../src/core/values/plain-words.ts";
import { FIELDS_OF, FIELDS_OF_MEMBER } from "../../src/core/workflow/definition/fields.ts";

const written = (nodes) => JSON.stringify({ nodes });
const FORM = {
  type: "object",
  required: ["amount", "kind", "paid"],
  properties: {
    amount: { type: "number" },
    kind: { enum: ["it's", "other"] },
    paid: { type: "boolean" },
    "a note": { type: "string" },
  },
};
function valuesAt(key, nodes) {
  const read = readNodes(written(nodes));
  return valuesFor(
    {},
    read,
    read.find((node) => node.key === key),
  );
}

test("the panels offer each type the fields that it takes", () => {
  const ofEveryNode = ["type", "config", "title", "dependsOn", "when"];
  const own = (names, type) =>
    names
      .filter((name) => !ofEveryNode.includes(name) && (type === "task" || !["content", "assignee"].includes(name)))
      .sort();
  for (const [layouts, fieldsOf] of [
    [NODE_TYPES, FIELDS_OF],
    [MEMBER_TYPES, FIELDS_OF_MEMBER],
  ]) {
    for (const [type, fields] of Object.entries(fieldsOf)) {
      const offered = [...layouts[type].main, ...layouts[type].more, ...(type === "trigger" ? TRIGGER_FIELDS : [])];
      expect(own(offered, type), type).toEqual(own(fields, type));
    }
  }
});

describe("renaming a node", () => {
  test.each([
    ["nodes.a.output.a + nodes.ab.output", "b", "nodes.b.output.a + nodes.ab.output"],
    ['nodes["a"].status == "nodes.a" // nodes.a', "b", `nodes['b'].status == "nodes.a" // nodes.a`],
    ["context.nodes.a + (nodes) . a.output", "it's", "context.nodes.a + (nodes) ['it\\'s'].output"],
    ["'😀' + nodes.?a.output.orValue('')", "in", "'😀' + nodes[?'in'].output.orValue('')"],
    ["'a' in nodes && [1].all(a, has(nodes.a.output.x))", "b", "'b' in nodes && [1].all(a, has(nodes.b.output.x))"],
  ])("rewrites %s", (expression, key, expected) => {
    const text = renameNode(written({ a: {}, c: { type: "condition", expression } }), "a", key);
    expect(JSON.parse(text).nodes.c.expression).toBe(expected);
  });

  test("reaches every field that is filled in, and no other", () => {
    const nodeWith = (key) => ({
      title: `nodes.a is {{ {'x': {'y': '}}'}}.x.y + nodes.${key}.status }} and {{nodes.${key}.output}}`,
      content: `{{ nodes.${key}.output }}`,
      assignee: `{{ nodes.${key}.output }}`,
      escalateTo: `{{ nodes.${key}.output }}`,
      dependsOn: [key],
      notBy: [key],
      sendBackTo: [key],
      config: "{{ nodes.a.output }}",
      output: { description: "{{ nodes.a.output }}" },
      forEach: `nodes.${key}.output`,
      ...Object.fromEntries(
        ["path", "prompt", "system", "documents", "delay", "dueIn", "timeout", "until", "dueAt"].map((name) => [
          name,
          `{{ nodes.${key}.output }}`,
        ]),
      ),
      ...Object.fromEntries(
        ["query", "headers", "body", "input", "context", "set"].map((name) => [
          name,
          { deep: [`{{ nodes.${key}.output }}`] },
        ]),
      ),
    });
    const definitionWith = (key) => ({
      output: { total: `{{ nodes.${key}.output }}` },
      nodes: { [key]: { key }, c: { ...nodeWith(key), members: { output: nodeWith(key) } } },
    });
    expect(JSON.parse(renameNode(JSON.stringify(definitionWith("a")), "a", "b"))).toEqual(definitionWith("b"));
  });
});

test("a form's field takes its expressions along to a new name", () => {
  const path = ["nodes", "a", "output"];
  const text = written({ a: { output: FORM }, b: { title: "{{ nodes.a.output.amount + context.amount }}" } });
  const { a, b } = JSON.parse(renameField(text, { path, readAs: path }, "amount", "total")).nodes;
  expect([a.output.required, Object.keys(a.output.properties)[0], b.title]).toEqual([
    ["total", "kind", "paid"],
    "total",
    "{{ nodes.a.output.total + context.amount }}",
  ]);
});

describe("changing the outcomes of a task", () => {
  const definition = (outcomes, no) =>
    written({
      a: { outcomes, set: { refused: `{{ output.outcome == '${no}' }}` } },
      other: { outcomes: ["reject"] },
      pay: { when: "approve", dependsOn: ["a"] },
      explain: { when: no, dependsOn: ["a"] },
      unrelated: { when: "reject", dependsOn: ["other"] },
      ask: { expression: `nodes.a.output.?outcome.orValue('') in ['${no}'] && nodes.other.output.outcome != 'reject'` },
    });
  const followed = (outcomes) => JSON.parse(followOutcomes(definition(outcomes, "reject"), "a", ["approve", "reject"]));

  test("takes what chooses by one along to its new name", () => {
    expect(followed(["approve", "decline"])).toEqual(JSON.parse(definition(["approve", "decline"], "decline")));
  });

  test.each([[["reject", "approve"]], [["approve"]], [["approve", "ask", "decline"]], [["ask", "approve"]]])(
    "to %j renames nothing",
    (outcomes) => {
      expect(followed(outcomes)).toEqual(JSON.parse(definition(outcomes, "reject")));
    },
  );
});

test("removing a condition takes away the answers to it", () => {
  const text = written({ c: { type: "condition" }, no: { type: "task", when: false, dependsOn: ["c"] } });
  expect(JSON.parse(removeNode(text, "c"))).toEqual({ nodes: { no: { type: "task" } } });
});

test("an edit keeps every digit of a large number", () => {
  const text = put('{"kept": 9223372036854775807}', ["a", "b"], new LargeNumber("9007199254740993"));
  expect(text.replace(/\s/g, "")).toBe('{"kept":9223372036854775807,"a":{"b":9007199254740993}}');
});

test("a picked value has a fallback where it may be missing", () => {
  const output = { type: "object", required: ["x"], properties: { x: { type: "string" }, y: { type: "string" } } };
  const values = valuesAt("last", {
    first: { type: "task", output },
    ask: { type: "condition", dependsOn: ["first"] },
    maybe: { type: "task", output, dependsOn: ["ask"] },
    join: { type: "join", dependsOn: ["maybe", "first"] },
    last: { type: "task", dependsOn: ["join"] },
  });
  expect(values.map((value) => sourceOf(value, "''"))).toEqual([
    "nodes.maybe.output.?x.orValue('')",
    "nodes.maybe.output.?y.orValue('')",
    "nodes.first.output.x",
    "nodes.first.output.?y.orValue('')",
    "context",
    "now",
  ]);
});

describe("the condition builder", () => {
  const values = valuesAt("c", { a: { type: "task", output: FORM }, c: { dependsOn: ["a"] } });

  test.each([
    "nodes.a.output.amount >= -2.50 && !nodes.a.output.paid && nodes.a.output.kind != 'it\\'s'",
    "nodes.a.output[?'a note'].orValue('x').contains('5') || nodes.a.output.paid",
    "nodes.a.output.kind",
  ])("writes back %s as it was", (source) => {
    expect(writeQuestion(readQuestion(source, values), values)).toBe(source);
  });

  test.each([
    "nodes.a.output.amount == '5'",
    "nodes.a.output['a note'] == 5",
    "nodes.a.output['a note'] == nodes.a.output.kind",
    "nodes.a.output.kind == 'unknown'",
    "nodes.a.output.amout > 1",
    "nodes.a.output.paid && (nodes.a.output.amount > 1 || nodes.a.output.paid)",
  ])("leaves %s to the formula", (source) => {
    expect(readQuestion(source, values)).toBeNull();
  });
});

test.each([
  ["missing workflow:intervene permission", "you are not allowed to step into runs"],
  [
    "It waits for someone with workflow:intervene to retry it (retryWorkflowNode).",
    "It waits for someone who may step into runs to retry it.",
  ],
  [
    `Failed with ${JSON.stringify(`expression ${JSON.stringify('nodes["a"]')} failed`)} and`,
    'Failed with “expression “nodes["a"]” failed” and',
  ],
  ['Failed with "ask for task:update".', 'Failed with "ask for task:update".'],
])("people read %s in plain words", (said, read) => {
  expect(plainWords(said)).toBe(read);
});
