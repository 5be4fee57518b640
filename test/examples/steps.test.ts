import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { startSampleShop } from "../../src/demo/sample-shop.ts";
import { update } from "../support/actor.ts";
import { addConnector, answering, startApi } from "../support/http-api.ts";
import { calling, startModel, toolCall } from "../support/model.ts";
import { MIDDAY, startTestServer } from "../support/server.ts";
import { addTemplate, CLAIM, COMPLETE, SEND_BACK, startFlow } from "../support/workflows.ts";

const example = (name) => readFileSync(new URL(`../../examples/workflows/${name}.json`, import.meta.url), "utf8");

/** A server with the demo's shop, a model of its own, and someone who is offered every task. */
async function stage(script) {
  const [shop, model] = [await startSampleShop(), await startModel(script)];
  const arp = await startTestServer({ OPENAI_BASE_URL: model.url }, MIDDAY);
  onTestFinished(() => arp.stop().finally(shop.stop));
  const [connector, person] = [
    await addConnector(arp.admin, { name: "shop", url: shop.url }),
    await arp.user({ roles: ["user", "manager"] }),
  ];
  const work = async (title, mutation, variables) => {
    const find = async () =>
      (await person.get("{ myTasks { id title content } }")).find((task) => task.title === title);
    await expect.poll(find).toBeDefined();
    const task = await find();
    await person.get(CLAIM, task);
    await person.get(mutation, { id: task.id, ...variables });
    return task;
  };
  return { arp, model, connector, work };
}

const outputOf = (flow) => expect.poll(async () => (await flow.read("output")).output);

test("an order in stock is shipped, and for one that is not, an apology is drafted again until it is approved", async () => {
  const { arp, model, work } = await stage(() => '{"subject": "Sorry", "text": "It comes later."}');
  await addTemplate(arp.admin, example("shipping"), { name: "Shipping" });
  const inStock = await startFlow(arp.admin, example("order-fulfilment"), { id: "1001" });
  await work("Pack order 1001", COMPLETE, { output: { kilograms: 2 } });
  await outputOf(inStock).toEqual({ order: "1001", outcome: "Shipped as SAMPLE-1" });

  const short = await startFlow(arp.admin, example("order-fulfilment"), { id: "1002" });
  await work("Approve the apology for order 1002", SEND_BACK, { to: "draft", reason: "say when" });
  expect((await work("Approve the apology for order 1002", COMPLETE)).content).toContain("It comes later.");
  await outputOf(short).toEqual({ order: "1002", outcome: "Delayed, and the customer knows" });
  expect(
    model.requests.items.map(({ last }) => [/lamp/.test(last), /paper/.test(last), /say when/.test(last)]),
  ).toEqual([
    [true, false, false],
    [true, false, true],
  ]);
});

test("a customer's question is researched, decided by a manager, and answered", async () => {
  const { arp, work } = await stage(({ tools, turn, last }) => {
    if (tools.includes("query"))
      return turn === 0 ? calling(toolCall("query", { query: "{ notes { content } }" })) : `The notes: ${last}`;
    const turns = [
      calling(toolCall("researcher", { instruction: "Refunds" })),
      calling(toolCall("manager", { instruction: last })),
    ];
    return turns[turn] ?? JSON.stringify({ reply: JSON.parse(last).comment });
  });
  await arp.admin.get('mutation { createNote(input: { title: "Refunds", content: "Within 30 days" }) { id } }');
  const flow = await startFlow(arp.admin, example("support-reply"), { question: "Can I have my money back?" });
  const decision = await work("Decide on a customer's request", COMPLETE, {
    output: { granted: true, comment: "Yes, you can." },
  });
  expect(decision.content).toContain("Within 30 days");
  await work("Check and send the reply", COMPLETE);
  await outputOf(flow).toEqual({ reply: "Yes, you can." });
});

test("a shop that is up raises no alarm, and one that stays down a single one", async () => {
  const { arp, connector } = await stage();
  const check = () => startFlow(arp.admin, example("uptime-check"));
  const completed = (flow) => expect.poll(() => flow.status()).toBe("completed");
  const alarms = () => arp.admin.get("{ tasks { content } }");
  await completed(await check());
  expect(await alarms()).toEqual([]);

  await arp.admin.get(...update("Connector", connector.id, { url: (await startApi(() => answering(404))).url }));
  await check();
  await expect.poll(alarms).toEqual([{ content: expect.stringContaining("404") }]);
  await completed(await check());
  expect(await alarms()).toHaveLength(1);
});
