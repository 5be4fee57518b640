import { gzipSync } from "node:zlib";
import { MIB, multiply, times } from "./bounds.js";
import { endOf, LARGE, largeTool, naming, START, save, start, withSystem } from "./work.js";

/** Steps and mendings at their limits, in the form of `LOADS`. */

const forEach = (connector, more) => ({ type: "http", connector, forEach: "context.list", concurrency: 200, ...more });
const listOf = (length) => times(length, Number);
const LARGE_ANSWER = { body: Buffer.from(JSON.stringify(LARGE)) };
const statusOf = async (admin, definition, context) => {
  const { status, errors } = await endOf(admin, await start(admin, definition, context));
  return status + errors;
};

/** Runs of a chain in which each link starts the next, down to one that gives the size of its context. */
async function nested(admin, depth) {
  const name = (level) => `level ${level} of ${depth}`;
  const output = { size: "{{ size(context.text) }}" };
  let top = await save(admin, { output, nodes: { end: { type: "parallel" } } }, name(depth));
  for (let level = depth - 1; level >= 0; level--) {
    const down = { type: "workflow", template: name(level + 1), context: { text: "{{ context.text }}" } };
    top = await save(admin, { output: { size: "{{ nodes.down.output.size }}" }, nodes: { down } }, name(level));
  }
  return endOf(admin, await admin.get(START, { ...top, input: { context: JSON.stringify({ text: LARGE }) } }));
}

const CANCEL_MANY = "mutation($ids: [ID!]!, $reason: String) { cancelWorkflows(ids: $ids, reason: $reason) { error } }";

export const STEP_LOADS = [
  {
    name: "cancelling 1,000 runs at once, 300 of them with large contexts, and no more runs than that",
    expected: [[null], "limit of 1,000"],
    async prepare(admin) {
      await start(admin, { nodes: { go: { type: "trigger", signal: "go" } } }, {});
      await multiply(admin, "workflow_instances", 1000);
      await multiply(admin, "workflow_nodes", 1000, `'id', 1 + n, 'workflowInstanceId', 1 + n`);
      await admin.query("UPDATE workflow_instances SET context = $1 WHERE id <= 300", [JSON.stringify(LARGE)]);
    },
    async run(admin) {
      const ids = times(1001, (n) => n + 1);
      const results = await admin.get(CANCEL_MANY, { ids: ids.slice(0, -1), reason: "r".repeat(10_000) });
      const refusal = await admin.refusal(CANCEL_MANY, { ids });
      return [[...new Set(results.map(({ error }) => error))], naming("limit of 1,000", refusal)];
    },
  },
  {
    name: "a forEach of 10,000 that gets a new list, and one of 10,001",
    expected: [[{ count: 10 }, { count: 9990 }], "10,000"],
    async run(admin) {
      const definition = { nodes: { each: { type: "task", forEach: "context" } } };
      const { id } = await start(admin, definition, listOf(10_000));
      const { workflowNodes } = await admin.get(
        "mutation($id: ID!, $list: String!) { updateWorkflowContext(id: $id, context: $list) { workflowNodes { itemCounts { count } } } }",
        { id, list: JSON.stringify(listOf(10_000).reverse()) },
      );
      const counts = workflowNodes[0].itemCounts.sort((a, b) => a.count - b.count);
      return [counts, naming("10,000", await statusOf(admin, definition, listOf(10_001)))];
    },
  },
  {
    name: "200 large answers at once, and an expression that reads them all",
    expected: "over the limit of 64 MiB",
    run: (admin) =>
      withSystem(admin, LARGE_ANSWER, async (api) => {
        const sum = { type: "condition", dependsOn: ["each"], expression: "size(nodes.each.output) > 0" };
        const told = await statusOf(admin, { nodes: { each: forEach(api), sum } }, { list: listOf(200) });
        return naming("over the limit of 64 MiB", told);
      }),
  },
  {
    name: "an expression that reads 60 large answers",
    expected: { status: "completed", output: { count: 60 }, errors: "" },
    run: (admin) =>
      withSystem(admin, LARGE_ANSWER, async (api) => {
        const definition = { output: { count: "{{ size(nodes.each.output) }}" }, nodes: { each: forEach(api) } };
        return endOf(admin, await start(admin, definition, { list: listOf(60) }));
      }),
  },
  {
    name: "100 large answers at once from each of three connectors",
    expected: "completed",
    run: (admin) =>
      withSystem(admin, LARGE_ANSWER, (a) =>
        withSystem(admin, LARGE_ANSWER, (b) =>
          withSystem(admin, LARGE_ANSWER, (c) =>
            statusOf(admin, { nodes: { a: forEach(a), b: forEach(b), c: forEach(c) } }, { list: listOf(100) }),
          ),
        ),
      ),
  },
  ...["application/json", "text/event-stream"].map((type) => ({
    name: `100 large results at once from each of three MCP servers, as ${type}`,
    expected: "completed",
    run(admin) {
      const reading = (name) => ({ type: "tool", tool: `${name}.read`, forEach: "context.list", concurrency: 100 });
      const system = largeTool(type);
      return withSystem(admin, system, (a) =>
        withSystem(admin, system, (b) =>
          withSystem(admin, system, (c) =>
            statusOf(admin, { nodes: { a: reading(a), b: reading(b), c: reading(c) } }, { list: listOf(100) }),
          ),
        ),
      );
    },
  })),
  {
    name: "120 large requests at once",
    expected: "completed",
    run: (admin) =>
      withSystem(admin, { body: "{}" }, (api) => {
        const each = forEach(api, { method: "POST", body: { text: "{{ context.text }}" } });
        return statusOf(admin, { nodes: { each } }, { list: listOf(120), text: LARGE });
      }),
  },
  {
    name: "100 large prompts at once",
    expected: "completed",
    run(admin) {
      const choices = [{ message: { role: "assistant", content: "done" }, finish_reason: "stop" }];
      return withSystem(admin, { kind: "MODEL", body: JSON.stringify({ choices }) }, (model) => {
        const each = forEach(model, { type: "worker", prompt: "{{ context.text }}" });
        return statusOf(admin, { nodes: { each } }, { list: listOf(100), text: LARGE });
      });
    },
  },
  {
    name: "100 answers at once that unpack to 100 MiB each",
    expected: "1 MiB",
    prepare: () => ({ body: gzipSync(Buffer.alloc(100 * MIB, " ")), headers: { "content-encoding": "gzip" } }),
    run: (admin, answer) =>
      withSystem(admin, answer, async (api) =>
        naming("1 MiB", await statusOf(admin, { nodes: { each: forEach(api) } }, { list: listOf(100) })),
      ),
  },
  {
    name: "a large context through 20 levels of sub-workflows, and 21",
    expected: [{ size: LARGE.length }, "limit of 20 sub-workflows"],
    run: async (admin) => [
      (await nested(admin, 20)).output,
      naming("limit of 20 sub-workflows", (await nested(admin, 21)).errors),
    ],
  },
  {
    name: "migrating and rewinding a run of 2,000 nodes with 520 large outputs",
    expected: [{ templateVersion: 2 }, { status: "running" }],
    async prepare(admin) {
      const after = (n) => [`n${n}`, { type: "trigger", signal: `s${n}`, dependsOn: ["first"] }];
      const nodes = { first: { type: "parallel" }, ...Object.fromEntries(times(1998, after)) };
      const template = await save(admin, { nodes });
      const { id } = await admin.get(START, { ...template, input: {} });
      await admin.query(`UPDATE workflow_nodes SET status = 'completed', "outputData" = to_json(repeat('x', 1000000))
        WHERE "workflowInstanceId" = ${id} AND "nodeKey" IN (SELECT 'n' || generate_series(1, 520))`);
      await admin.query(`UPDATE workflow_instances SET "unfinishedNodes" = "unfinishedNodes" - 520 WHERE id = ${id}`);
      await admin.get(
        "mutation($id: ID!, $text: String) { updateWorkflowTemplate(id: $id, input: { definition: $text }) { id } }",
        { ...template, text: JSON.stringify({ nodes: { ...nodes, added: { type: "task" } } }) },
      );
      const [first] = await admin.query(
        `SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ${id} AND "nodeKey" = 'first'`,
      );
      return { id, nodeId: first.id };
    },
    run: async (admin, { id, nodeId }) => [
      await admin.get(`mutation { migrateWorkflow(id: ${id}) { templateVersion } }`),
      await admin.get(`mutation { rewindWorkflow(nodeId: ${nodeId}, reason: "again") { status } }`),
    ],
  },
];
