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
