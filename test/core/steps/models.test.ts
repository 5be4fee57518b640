import { expect, onTestFinished, test, vi } from "vitest";
import { update } from "../../support/actor.ts";
import { calling, failing, startModel, toolCall } from "../../support/model.ts";
import { startTestServer, useServer } from "../../support/server.ts";
import {
  connectModel,
  connectTools,
  ends,
  gate,
  retry,
  runStep,
  stepOf,
  waitsFor,
  worker,
} from "../../support/steps.ts";
import { HELD_TIMEOUT, holdTimeouts } from "../../support/timeouts.ts";
import { textResult } from "../../support/tool-server.ts";
import {
  addTemplate,
  CANCEL,
  COMPLETE,
  CREATE_TEMPLATE,
  FAIL,
  Flow,
  START,
  startFlow,
} from "../../support/workflows.ts";

const arp = useServer({ WORKFLOW_RETRY_DELAY: "0" });
/** A tool that lets its call time out, or only its first. */
function timingOut(later = undefined) {
  const timeOut = holdTimeouts();
  let calls = 0;
  return () => (calls++ > 0 && later ? later : new Promise(() => timeOut()));
}
const tool = (server, name, fields) => ({ type: "tool", tool: `${server.name}.${name}`, ...fields });

test("a tool's output is its structured result, else its text, parsed if it is JSON", async () => {
  const depot = await connectTools(arp.admin, {
    find: (args) => ({ args }),
    json: () => "[1, 2]",
    say: () => "in stock",
  });
  const nodes = {
    find: tool(depot, "find", { input: { n: "{{ 1 + 1 }}" } }),
    json: tool(depot, "json"),
    say: tool(depot, "say"),
  };
  const { workflowNodes } = await (await ends(await startFlow(arp.admin, nodes))).read();
  expect(workflowNodes.map(({ outputData }) => outputData)).toEqual(['{"args":{"n":2}}', "[1,2]", '"in stock"']);
});

test.each([
  [{}, 1],
  [{ readOnlyHint: true }, 2],
  [{ idempotentHint: true }, 2],
])("a tool marked %j that times out or fails is called %i times", async (annotations, times) => {
  const depot = await connectTools(arp.admin, {
    hang: { run: timingOut(), annotations },
    fail: { run: () => textResult("no such part", { isError: true }), annotations },
  });
  await runStep(arp.admin, tool(depot, "hang", { timeout: HELD_TIMEOUT, maxRetries: 1 }), "failed");
  expect((await runStep(arp.admin, tool(depot, "fail", { maxRetries: 1 }), "failed")).error).toContain("no such part");
  expect(depot.calls.items).toHaveLength(2 * times);
});

test("an unknown tool is named when saving if it is built in, and at the start if it is a connector's", async () => {
  const definition = JSON.stringify({ nodes: { a: { type: "worker", prompt: "Go.", tools: ["qeury"] } } });
  expect((await arp.admin.refusal(CREATE_TEMPLATE, { input: { name: "x", definition } })).message).toContain(
    'node "a": unknown tool "qeury"; did you mean "query"?',
  );
  const depot = await connectTools(arp.admin, { find: () => "" });
  const { id } = await addTemplate(arp.admin, { a: tool(depot, "fnid") });
  // A start waits only a moment for the list, which a busy machine may not bring in time.
  vi.spyOn(AbortSignal, "timeout").mockImplementation(() => new AbortController().signal);
  expect((await arp.admin.refusal(START, { id })).message).toContain(
    `node "a": the connector "${depot.name}" has no tool "fnid"`,
  );
});

test("an answer is read from fences that have no lines of their own, but not from one of two blocks", async () => {
  const answers = ['```json\n{"n": 0}```', '```json {"n": 1} ```', '```{"n": 8}``` or ```{"n": 9}```', '{"n": 2}'];
  const model = await connectModel(arp.admin, () => answers.shift());
  const node = worker(model, { forEach: "[0, 1, 2]", concurrency: 1, output: { type: "object" } });
  expect((await runStep(arp.admin, node, "completed")).output).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
});

test("a worker gets only its tools, has a misfit sent back, and gives the value that fits", async () => {
  const depot = await connectTools(arp.admin, { find: ({ part }) => ({ part, left: 3 }), scrap: () => "gone" });
  const script = [
    calling(
      toolCall(`${depot.name}_find`, { part: "bolt" }),
      toolCall(`${depot.name}_scrap`, {}),
      toolCall("mutate", {}),
    ),
    '{"ok": "yes"}',
    'Here it is:\n```json\n{"ok": true}\n```',
  ];
  const model = await connectModel(arp.admin, ({ turn }) => script[turn]);
  const output = { type: "object", required: ["ok"], properties: { ok: { type: "boolean" } } };
  const node = worker(model, {
    system: "Be brief.",
    prompt: "Any {{ context.part }}?",
    tools: [`${depot.name}.find`],
    output,
  });
  const step = await runStep(arp.admin, node, "completed", { part: "bolt" });

  expect(step.output).toEqual({ ok: true });
  expect(depot.calls.items.map(({ name }) => name)).toEqual(["find"]);
  const last = model.requests.items.at(-1);
  expect(last.tools).toEqual([`${depot.name}_find`]);
  expect(last.body.messages.map(({ content }) => content)).toEqual([
    expect.stringMatching(/^Be brief\.\n\n.*JSON Schema:\n\{"type":"object"/),
    "Any bolt?",
    expect.toBeOneOf([null, ""]),
    '{"part":"bolt","left":3}',
    expect.stringContaining("There is no tool"),
    expect.stringContaining('There is no tool "mutate"'),
    '{"ok": "yes"}',
    expect.stringContaining("output.ok must be boolean"),
  ]);
  expect(step.calls.map(({ kind, tokens }) => `${kind} ${tokens}`)).toEqual([
    "model 100",
    "tool 0",
    "model 100",
    "model 100",
  ]);
  expect([step.tokens, (await step.flow.read("tokens")).tokens]).toEqual([300, 300]);
});

test("a retry goes on from the recorded turns, and calls no tool again", async () => {
  const depot = await connectTools(arp.admin, { order: () => "ordered" });
  const model = await connectModel(arp.admin, ({ turn }) => {
    if (turn === 0) return calling(toolCall(`${depot.name}_order`, {}));
    return model.requests.items.length === 2 ? failing(500, "oops") : "It is ordered.";
  });
  const step = await runStep(arp.admin, worker(model, { tools: [`${depot.name}.order`] }));
  expect([step.output, step.retryCount, depot.calls.items.length]).toEqual(["It is ordered.", 1, 1]);
  expect(model.requests.items.map(({ turn }) => turn)).toEqual([0, 1, 1]);
});

test("a worker whose tool may have taken effect fails, and the model is not asked to try again", async () => {
  const depot = await connectTools(arp.admin, { order: timingOut("ordered") });
  const model = await connectModel(arp.admin, ({ turn, last }) =>
    turn === 0 ? calling(toolCall(`${depot.name}_order`, {})) : last,
  );
  const { flow, error } = await runStep(
    arp.admin,
    worker(model, { tools: [`${depot.name}.order`], timeout: HELD_TIMEOUT }),
    "failed",
  );
  expect(error).toContain("unknown whether the call took effect");
  await retry(flow, "step");
  expect((await stepOf(await ends(flow), "step")).output).toBe("ordered");
  expect([model.requests.items.length, depot.calls.items.length]).toEqual([2, 2]);
});

test("maxTurns ends a worker for good, and only a retry by hand gives it as many again", async () => {
  const model = await connectModel(arp.admin, () => "no JSON");
  const { flow, error } = await runStep(
    arp.admin,
    worker(model, { maxTurns: 2, output: { type: "object" } }),
    "failed",
  );
  expect(error).toMatch(/^the model gave no answer that will do within its maxTurns of 2; .*not valid JSON/);
  await retry(flow, "step");
  await ends(flow, "failed");
  expect(model.requests.items.map(({ turn }) => turn)).toEqual([0, 1, 2, 3]);
});

test("with no tokens left a worker waits and says why, for the connector's budget and for an agent's", async () => {
  const model = await connectModel(arp.admin, () => "Done.", { dailyTokenBudget: 1 });
  const agent = await arp.agent({ permissions: ["workflow:start"], dailyTokenBudget: 1 });
  const { id } = await addTemplate(arp.admin, { step: worker(model) });
  const flow = new Flow(arp.admin, (await agent.get(START, { id })).id);
  await waitsFor(flow, new RegExp(`budget of connector "${model.name}"`));
  await arp.admin.get(...update("Connector", model.id, { dailyTokenBudget: 100_000 }));
  await waitsFor(flow, new RegExp(`budget of the agent ${agent.email}`));
  expect([model.requests.items, (await stepOf(flow, "step")).calls]).toEqual([[], []]);
  await arp.admin.get(...update("User", agent.id, { dailyTokenBudget: 100_000 }));
  expect((await stepOf(await ends(flow), "step")).retryCount).toBe(0);
});

test("tokens that one item gives back go at once to the next that waits for them", async () => {
  const answer = gate();
  const model = await connectModel(arp.admin, () => answer.then(() => "Done."), { dailyTokenBudget: 1000 });
  const flow = await startFlow(arp.admin, { step: worker(model, { forEach: "[1, 2]" }) });
  await waitsFor(flow, /goes on when requests under way leave enough/);
  // As after a long wait, which would hold it back for half a minute more.
  const PUT_OFF = `UPDATE workflow_items SET "dueAt" = "dueAt" + interval '30 seconds', "putOffCount" = 99
    WHERE "workflowInstanceId" = ${flow.id} AND "waitingFor" IS NOT NULL AND "leaseId" IS NULL RETURNING id, "dueAt"`;
  let waiting = [];
  await expect.poll(async () => (waiting = await arp.sql(PUT_OFF))).toHaveLength(1);
  answer.open();
  const { calls } = await stepOf(await ends(flow), "step");
  expect(new Date(calls[1].finishedAt) < waiting[0].dueAt).toBe(true);
});

test("a node that names no connector uses the server's model, and says so where there is none", async () => {
  const node = { type: "worker", prompt: "Hello?", maxRetries: 0 };
  expect((await runStep(arp.admin, node, "failed")).error).toContain("OPENAI_");
  const model = await startModel(({ body }) => body.model);
  const own = await startTestServer({ OPENAI_BASE_URL: model.url, OPENAI_API_KEY: "key", OPENAI_MODEL: "house" });
  onTestFinished(() => own.stop());
  expect((await runStep(own.admin, node)).output).toBe("house");
});

const supervisor = (model, members, fields) => ({
  type: "supervisor",
  connector: model.name,
  prompt: "Decide.",
  members,
  ...fields,
});
const person = {
  type: "task",
  description: "A person.",
  title: "Question on {{ context.id }}",
  content: "Please help.",
  maxRetries: 0,
};

test("a supervisor calls a worker and a person, waits for them, and answers", async () => {
  const model = await connectModel(arp.admin, ({ tools, turn, last, body }) => {
    if (tools.length === 0) return `read: ${last}`;
    if (turn === 0)
      return calling(
        toolCall("reader", { instruction: "Read it." }),
        toolCall("person", { instruction: "Is it right?" }),
      );
    return turn === 1
      ? calling(toolCall("person", { instruction: "Sure?" }))
      : JSON.stringify(body.messages.filter(({ role }) => role === "tool").map(({ content }) => content));
  });
  const members = { reader: { type: "worker", description: "Reads.", prompt: "Case {{ context.id }}." }, person };
  const flow = await startFlow(
    arp.admin,
    { lead: supervisor(model, members, { output: { type: "array" } }) },
    { id: 7 },
  );
  await waitsFor(flow, /^Member "person": Task \d+ has no assignee[^\n]*$/);
  arp.skipTime(3 * 86_400_000);
  const { task } = (await stepOf(flow, "lead")).items[1];
  expect(task).toMatchObject({ title: "Question on 7", content: "Please help.\n\nIs it right?" });
  await arp.admin.get(COMPLETE, { id: task.id, output: { right: true } });
  await expect.poll(async () => (await stepOf(flow, "lead")).items[2]?.task).toBeTruthy();
  await arp.admin.get(FAIL, { id: (await stepOf(flow, "lead")).items[2].task.id, reason: "cannot say" });

  const lead = await stepOf(await ends(flow), "lead");
  expect(lead.output).toEqual(["read: Case 7.\n\nRead it.", '{"right":true}', "Error: cannot say"]);
  expect(lead.items.map(({ index, member, status }) => `${index} ${member} ${status}`)).toEqual([
    "0 reader completed",
    "1 person completed",
    "2 person failed",
  ]);
  expect(lead.calls.filter(({ finishedAt }) => finishedAt === null)).toEqual([]);
  expect([model.requests.items.length, lead.tokens]).toEqual([4, 400]);
});

test("under a forEach, waitingOn says whose member it waits for", async () => {
  const model = await connectModel(arp.admin, () => calling(toolCall("person", { instruction: "Well?" })));
  const flow = await startFlow(arp.admin, { lead: supervisor(model, { person }, { forEach: "[1, 2]" }) }, { id: 1 });
  await waitsFor(flow, /\nItem 0: Member "person": Task \d+ .*\nItem 1: Member "person": Task \d+ /);
});

test("a supervisor that never answers ends at maxRounds, and cancelling one closes its member's task", async () => {
  const model = await connectModel(arp.admin, ({ tools }) =>
    tools.length === 0 ? "Done." : calling(toolCall(tools[0], { instruction: "Again." })),
  );
  const step = await runStep(
    arp.admin,
    supervisor(model, { helper: { type: "worker", description: "Helps." } }, { maxRounds: 2 }),
    "failed",
  );
  expect([step.error, step.items.length]).toEqual([
    "the model gave no answer that will do within its maxRounds of 2",
    2,
  ]);

  const flow = await startFlow(arp.admin, { lead: supervisor(model, { person }) }, { id: 1 });
  await waitsFor(flow, /Task \d+/);
  await flow.ask(CANCEL);
  expect((await flow.read("openTasks { id }")).openTasks).toEqual([]);
});

test("a member's call with an unknown outcome fails the supervisor, whose retry goes on with that member", async () => {
  const depot = await connectTools(arp.admin, { order: timingOut("ordered") });
  const model = await connectModel(arp.admin, ({ tools, turn, last }) =>
    turn === 0 ? calling(toolCall(tools[0], { instruction: "Order." })) : last,
  );
  const buyer = { type: "worker", description: "Buys.", tools: [`${depot.name}.order`], timeout: HELD_TIMEOUT };
  const { flow, error } = await runStep(arp.admin, supervisor(model, { buyer }), "failed");
  expect(error).toMatch(/^member "buyer": .*unknown whether/);
  await retry(flow, "step");
  expect(await stepOf(await ends(flow), "step")).toMatchObject({ output: "ordered", items: [{ status: "completed" }] });
  expect(model.requests.items).toHaveLength(4);
});
