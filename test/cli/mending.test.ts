import { expect, test } from "vitest";
import { Cli } from "../support/cli.ts";
import { mendingsOf, saveVersion } from "../support/mending.ts";
import { useServer } from "../support/server.ts";
import { times } from "../support/work.ts";
import { addTemplate, condition, Flow, START, startFlow, task } from "../support/workflows.ts";

const arp = useServer();

test("a run gets a new context, and a node is completed by hand and done again", async () => {
  const cli = new Cli(arp.admin);
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"], { title: "{{ context.n + nodes.a.output }}" }) });
  const { id } = await flow.node("a");
  await cli.json(`workflow instance update ${flow.id} -c '{"n": 1}' -r first`);
  expect((await cli.json(`workflow node override ${id} --output 2 --reason second`)).status).toBe("completed");
  expect((await cli.run(`workflow node rewind ${id} -r third`)).stdout).toMatch(
    /^Rewound workflow instance .*: running/,
  );
  expect(await flow.attempts()).toEqual(["a", "3", "a"]);
  expect((await mendingsOf(flow)).map(({ reason }) => reason)).toEqual(["first", "second", "third"]);
});

test("a template's runs are retried, migrated and cancelled at once, and a refusal is named and sets the exit code", async () => {
  const cli = new Cli(arp.admin);
  const nodes = (expression) => ({ a: condition([], { expression }), b: task(["a"]) });
  const { id } = await addTemplate(arp.admin, nodes("context.typo"), { name: "Orders" });
  const flows = await Promise.all(times(2, async () => new Flow(arp.admin, (await arp.admin.get(START, { id })).id)));
  expect((await cli.run("workflow instance retry -t Orders")).stdout).toBe("Retried 2 of 2 workflow instances\n");
  await saveVersion(flows[0], nodes("true"));
  expect(await cli.error(`workflow instance migrate ${flows[0].id} --version 3`)).toMatch(/has no version 3/);
  expect(await cli.json("workflow instance migrate -t Orders --to 2")).toMatchObject([
    { error: null },
    { error: null },
  ]);
  expect(await flows[1].status()).toBe("running");
  expect(await cli.run(`workflow instance cancel ${flows[0].id} 999 ${flows[1].id}`)).toMatchObject({
    code: 1,
    stdout: "Cancelled 2 of 3 workflow instances\n",
    stderr: "Instance 999: workflow instance not found\n",
  });
});

test("every command for a node takes its id, or its run and its key", async () => {
  const cli = new Cli(arp.admin);
  const flow = await startFlow(arp.admin, { pay: condition([], { expression: "context.typo" }), 7: task(["pay"]) });
  const { id } = await flow.node("pay");
  for (const node of [id, `--id ${id}`, `${flow.id} pay`, `--instance ${flow.id} --key pay`, `pay --run ${flow.id}`])
    expect((await cli.json(`workflow node retry ${node}`)).id).toBe(id);
  expect((await cli.json(`workflow node get ${flow.id} 7`)).nodeKey).toBe("7");
  expect(await cli.json(`workflow node calls ${flow.id} pay`)).toEqual([]);
  expect(await cli.json(`workflow node items ${flow.id} pay`)).toEqual([]);
  await cli.json(`workflow node override ${flow.id} pay --output true --reason known`);
  expect(await flow.status()).toBe("running");
  expect((await cli.json(`workflow node rewind ${flow.id} pay --reason again`)).status).toBe("failed");

  expect(await cli.error(`workflow node retry ${flow.id} pya`)).toBe(
    `workflow instance ${flow.id} has no node "pya"; did you mean "pay"?`,
  );
  expect(await cli.error("workflow node retry pay")).toBe(
    `"pay" is not a node's id; to name a node by its key, put its instance's id first`,
  );
  expect(await cli.error("workflow node retry --key pay")).toMatch(/^missing --instance/);
  expect(await cli.error(`workflow node retry ${id} pay --instance ${flow.id}`)).toBe(
    "with --instance, give only the node's key",
  );
});

test("a run that fails as it starts says where to look, and `run` is a name for `instance`", async () => {
  await addTemplate(arp.admin, { a: condition([], { expression: "context.typo" }) }, { name: "Faulty" });
  expect(await new Cli(arp.admin).run("workflow run start Faulty")).toEqual({
    code: 0,
    stdout: expect.stringMatching(/"Faulty": failed\n$/),
    stderr: expect.stringMatching(/^See why with `arp workflow instance get \d+`\.\n$/),
  });
});

test("what a task waits for and why a node failed are in plain words, and in the API's own with --json", async () => {
  const cli = new Cli(arp.admin);
  const flow = await startFlow(arp.admin, { a: task([], { assignee: "role:manager" }) });
  const node = await flow.node("a");
  const { task: offered } = await cli.json(`workflow node get ${node.id}`);
  expect((await cli.run(`task get ${offered.id}`)).stdout).toContain("someone who may step into runs can assign it");
  expect((await cli.json(`task get ${offered.id}`)).waitingOn).toContain("someone with workflow:intervene");

  const error = `look, and then ask for a retry of this very node (retryWorkflowNode, nodeId ${node.id})`;
  await arp.sql("UPDATE workflow_nodes SET error = $1 WHERE id = $2", [error, node.id]);
  expect((await cli.run(`workflow node list ${flow.id}`)).stdout).toMatch(/a retry of this very node$/m);
});
