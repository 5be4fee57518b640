import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";
import { statementsDuring } from "../../support/statements.ts";
import {
  addTemplate,
  COMPLETE,
  condition,
  Flow,
  join,
  parallel,
  START,
  startFlow,
  task,
} from "../../support/workflows.ts";

const arp = useServer();
const many = (count, node) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`n${index}`, node(index)]));
const chain = (count, first, node) => many(count, (index) => (index ? node([`n${index - 1}`]) : first));

/** The statements of the transaction in which `work` starts a run. The server's background work has others. */
async function statementsOf(work) {
  const calls = await statementsDuring(work);
  const start = calls.find(([, text]) => text.includes("INSERT INTO workflow_instances"));
  const own = calls.filter(([client]) => client === start[0]);
  const at = own.indexOf(start);
  const begin = own.findLastIndex(([, text], index) => index < at && text.startsWith("BEGIN"));
  return own.findIndex(([, text], index) => index > at && text === "COMMIT") - begin + 1;
}

test("a chain of 2,000 conditions runs to its end in one step", async () => {
  const flow = await startFlow(
    arp.admin,
    chain(2000, task(), (before) => condition(before, { expression: "1 < 2" })),
  );
  const { workflowNodes } = await flow.read("workflowNodes { task { id } }");
  await arp.admin.get(COMPLETE, workflowNodes[0].task);
  expect(new Set(Object.values(await flow.statuses()))).toEqual(new Set(["completed"]));
  expect(await flow.status()).toBe("completed");
});

test("a dead edge skips a chain of 2,000 nodes", async () => {
  const flow = await startFlow(arp.admin, chain(2000, condition([], { expression: "false" }), task));
  expect([await flow.status(), (await flow.statuses()).n1999]).toEqual(["completed", "skipped"]);
});

test("starting a 1,000-way fan-out takes as many statements as starting a 2-way one", async () => {
  const counts = [];
  for (const width of [2, 1000]) {
    const branches = many(width, (index) =>
      task(["split"], { title: "Part {{ 1 + 1 }}", assignee: index % 2 ? "1" : "role:admin", timeout: "1h" }),
    );
    const template = await addTemplate(arp.admin, { split: parallel(), ...branches, all: join(Object.keys(branches)) });
    const flow = new Flow(arp.admin, null);
    counts.push(await statementsOf(async () => Object.assign(flow, await arp.admin.get(START, template))));
    expect((await flow.read("waitingOn { since }")).waitingOn).toHaveLength(width);
  }
  expect(counts[0]).toBeGreaterThan(5);
  expect(counts[1]).toBe(counts[0]);
});
