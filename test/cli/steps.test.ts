import { expect, test } from "vitest";
import { Cli } from "../support/cli.ts";
import { addConnector, answering, startApi } from "../support/http-api.ts";
import { startModel } from "../support/model.ts";
import { useServer } from "../support/server.ts";
import { times } from "../support/work.ts";
import { addTemplate, startFlow } from "../support/workflows.ts";

const arp = useServer();

test("an instance shows its state, output, tokens and children, and a node its items and calls", async () => {
  const api = await startApi(({ path }) => (path === "/27" ? answering(404) : { article: path }));
  await addConnector(arp.admin, { name: "shop", url: api.url });
  await addConnector(arp.admin, { name: "local", kind: "MODEL", url: (await startModel(() => "fine")).url });
  await addTemplate(
    arp.admin,
    { ask: { type: "worker", connector: "local", prompt: "How is it?" } },
    { name: "Asking" },
  );
  const nodes = {
    stock: { type: "http", connector: "shop", forEach: "context.lines", path: "/{{ item }}", onFailure: "continue" },
    child: { type: "workflow", template: "Asking", set: { step: "asked" } },
  };
  const definition = JSON.stringify({ state: { step: "overwrite" }, output: { done: true }, nodes });
  const flow = await startFlow(arp.admin, definition, { lines: times(30, (n) => n) });
  await expect.poll(() => flow.status()).toBe("completed");
  const [cli, stock] = [new Cli(arp.admin), await flow.node("stock")];
  const printed = async (line) => (await cli.run(line)).stdout.replace(/ +/g, " ");

  const run = await printed(`workflow instance get ${flow.id}`);
  for (const text of [
    'State {"step":"asked"}',
    'Output {"done":true}',
    "Tokens 100",
    "29 completed, 1 failed",
    "child completed workflow 2 100",
  ])
    expect(run).toContain(text);
  expect(await printed("workflow instance get 2")).toContain(`Part of instance ${flow.id}, node child`);
  expect(await printed(`workflow node get ${stock.id}`)).toMatch(
    /Items\n.*See all 30 with.*Calls\n.*shop GET \/27 failed 27 .*See the earlier/s,
  );
  expect(await cli.json(`workflow node items ${stock.id} --status failed`)).toMatchObject([{ index: 27, element: 27 }]);
  const calls = await cli.json(`workflow node calls ${stock.id}`);
  expect([calls.length, calls.find(({ itemIndex }) => itemIndex === 29).output.body]).toEqual([30, { article: "/29" }]);
});
