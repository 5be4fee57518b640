import { Ajv } from "ajv";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkDefinition } from "../../src/core/workflow/definition/check.ts";
import { definitionJsonSchema, FIELDS, NODE_TYPES } from "../../src/core/workflow/definition/fields.ts";
import { damaged, holds, textOf } from "./seeded.ts";

const KEYS = ["a", "b", "2", "1", "my-step", "__proto__", "constructor", "nodes", "é😀", 'q"\\'];
const key = fc.constantFrom(...KEYS);

/** What a node of each type cannot do without. */
const NEEDED = {
  http: { connector: "shop" },
  tool: { tool: "depot.find" },
  worker: { prompt: "Work." },
  supervisor: { prompt: "Lead.", members: { helper: { type: "task", description: "Helps." } } },
  workflow: { template: "Part" },
};

/** Written by hand, because an object would sort the keys that look like numbers. */
const write = (nodes) =>
  `{"nodes":{${nodes.map(([name, node]) => `${JSON.stringify(name)}:${JSON.stringify({ ...NEEDED[node.type], ...node })}`)}}}`;

const graphs = fc.uniqueArray(
  fc.tuple(key, fc.record({ type: fc.constantFrom(...NODE_TYPES), dependsOn: fc.uniqueArray(key, { maxLength: 2 }) })),
  { selector: ([name]) => name, minLength: 1 },
);

/** Each node keeps only its edges to those written before it. */
const soundGraphs = graphs.map((nodes) =>
  nodes.map(([name, node], index) => {
    const dependsOn = node.dependsOn.filter((each) => nodes.slice(0, index).some(([earlier]) => earlier === each));
    return [name, { ...node, dependsOn }];
  }),
);

async function problemsIn(text) {
  const { problems } = await checkDefinition(text);
  for (const { nodeKey, message } of problems) {
    expect(message.isWellFormed() && !message.includes("\0"), message).toBe(true);
    expect(message).not.toMatch(/undefined|\[object |Cannot read|is not a function|Invalid input|Too (small|big)/);
    if (nodeKey !== null) expect(message).toContain(`node ${JSON.stringify(nodeKey)}: `);
  }
  return problems;
}

test("a sound graph is read with its nodes in the order written", () =>
  holds(300, soundGraphs, async (nodes) => {
    const { problems, definition } = await checkDefinition(write(nodes));
    expect(problems).toEqual([]);
    expect([...definition.nodes.values()].map(({ key, type, dependsOn }) => [key, { type, dependsOn }])).toEqual(nodes);
  }));

test("each missing dependency is reported, and a cycle exactly where no order of the nodes exists", () =>
  holds(500, graphs, async (nodes) => {
    const among = (some) => (name) => some.some(([each]) => each === name);
    let unordered = nodes;
    for (const _ of nodes) unordered = unordered.filter(([, node]) => node.dependsOn.some(among(unordered)));
    const missing = nodes.flatMap(([name, node]) =>
      node.dependsOn.filter((each) => !among(nodes)(each)).map(() => name),
    );

    const problems = await problemsIn(write(nodes));
    const saying = (words) => problems.filter(({ message }) => message.includes(words)).map(({ nodeKey }) => nodeKey);
    expect(saying("does not exist")).toEqual(missing);
    expect(saying("form a cycle").length > 0).toBe(unordered.length > 0);
  }));

test("a repeated key is reported under its name", () =>
  holds(100, soundGraphs, fc.nat(), async (nodes, pick) => {
    const repeated = nodes[pick % nodes.length];
    expect(await problemsIn(write([...nodes, repeated]))).toEqual([
      { nodeKey: repeated[0], message: expect.stringContaining("duplicate key") },
    ]);
  }));

test("a damaged text gets a line and a column exactly where it is not JSON", () =>
  holds(
    600,
    damaged(soundGraphs.map(write), [...'{}[]",:\\/*\n\r\t\v\0 0-.eu“\u00a0\u2028', "\ud800"]),
    async (text) => {
      const messages = (await problemsIn(text)).map(({ message }) => message);
      try {
        JSON.parse(text);
      } catch {
        return expect(messages).toEqual([expect.stringMatching(/^not valid JSON at line \d+, column \d+: \w/)]);
      }
      expect(messages.join()).not.toContain("not valid JSON");
    },
  ));

test("whatever a field holds, the checker explains itself, and accepts only what the published schema does", () => {
  const fits = new Ajv({ strict: false }).compile(definitionJsonSchema());
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }).filter((value) => value !== null),
    fc.constantFrom("", "10m", "0s", "* * * * *", "0 0 31 2 *", "UTC", "high", -1, 0, 1, 1.5, 1e21, true, ["a"], [1]),
    fc.constantFrom({ type: "object" }, { type: 1 }, { $ref: "#" }, { $ref: "x" }, { pattern: "(" }, { $schema: 1 }),
    textOf(["{{", "}}", "nodes", "context", ".a", "[", "]", "(", ")", '"', "+", "1", "*", " ", "\0", "\ud800"], 6),
  );
  const fields = fc.constantFrom(...Object.keys(FIELDS), "depends_on", "toString");
  return holds(1000, fc.constantFrom(...NODE_TYPES), fields, values, async (type, field, value) => {
    const nodes = {
      a: { type: "task" },
      b: { ...NEEDED[type], type, dependsOn: field === "cron" ? [] : ["a"], [field]: value },
    };
    const problems = await problemsIn(JSON.stringify({ nodes }));
    expect(problems.filter(({ nodeKey }) => nodeKey !== "b")).toEqual([]);
    if (problems.length === 0) expect(fits({ nodes })).toBe(true);
  });
});

test("so it does for the fields at the top, and for those of a supervisor's member", () => {
  const fits = new Ajv({ strict: false }).compile(definitionJsonSchema());
  const filled = textOf(["{{", "}}", "state", "context", "item", "output", "nodes.a", ".b", " ", "(", '"'], 5);
  const leaf = fc.oneof(filled, fc.constantFrom("append", "object", "task", 0, 1.5, true, "10m"));
  const values = fc.oneof(
    leaf,
    fc.array(leaf, { maxLength: 2 }),
    fc.dictionary(fc.oneof(key, fc.constant("type")), leaf, { maxKeys: 2 }),
  );
  const atTop = fc.tuple(fc.constantFrom("state", "output", "input", "title"), values).map(([field, value]) => ({
    [field]: value,
    nodes: { a: { type: "task" } },
  }));
  const inMember = fc
    .tuple(key, fc.constantFrom("task", "worker"), fc.constantFrom(...Object.keys(FIELDS)), values)
    .map(([name, type, field, value]) => ({
      nodes: {
        a: {
          type: "supervisor",
          prompt: "Lead.",
          members: { [name]: { type, description: "Helps.", [field]: value } },
        },
      },
    }));
  return holds(1000, fc.oneof(atTop, inMember), async (definition) => {
    if ((await problemsIn(JSON.stringify(definition))).length === 0) expect(fits(definition)).toBe(true);
  });
});
