import { expect, test } from "vitest";
import { create, remove } from "../support/actor.ts";
import { read, upload } from "../support/documents.ts";
import { calling, mutating, toolCall } from "../support/model.ts";
import { useServer } from "../support/server.ts";
import { createTask, times, updateTask } from "../support/work.ts";
import { addTemplate, COMPLETE, Flow, START, startFlow, task } from "../support/workflows.ts";
import { completing, diligent, stage, taskIdIn } from "./stage.ts";

const arp = useServer();

test("an agent with no role does a task, and its run shows each step", async () => {
  const { model, assign, reaches, idle, runs } = await stage(arp, diligent, { name: "Ada", specialization: "sums" });
  await reaches(await assign("Add up", { content: "2 and 3" }), "done");
  await idle();

  const [{ body, briefing }] = model.requests.items;
  expect(body).toMatchObject({ model: "gpt-4", temperature: 0, max_tokens: 4096 });
  expect(body.tools.map((tool) => tool.function.name).sort()).toEqual(["introspect", "mutate", "query"]);
  expect(body.messages[0].content).toMatch(/You are Ada.*sums/s);
  expect(briefing).toMatch(/taskCreated.*Add up.*2 and 3/s);
  expect(JSON.stringify(body).length).toBeLessThan(6000);
  const steps = [{ type: "model", tokens: 100 }, { type: "tool", name: "mutate", isError: false }, { text: "Done." }];
  expect(await runs()).toMatchObject([{ status: "completed", tokens: 200, cause: { table: "tasks" }, steps }]);
});

test("a workflow task comes with its inputs and schema, and a refused output goes back to the model", async () => {
  const script = (asked) =>
    [completing(asked, { total: "six" }), completing(asked, { total: 6 })][asked.turn] ?? "Done.";
  const { user, model } = await stage(arp, script);
  const output = { type: "object", properties: { total: { type: "number" } } };
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"], { assignee: user.email, output }) });
  await flow.complete("a", { terms: [2, 4] });
  await expect.poll(() => flow.status()).toBe("completed");

  const [first, second] = model.requests.items;
  expect(first.briefing).toContain('{"a":{"terms":[2,4]}}');
  expect(first.briefing).toContain('"total":{"type":"number"}');
  expect(second.last).toMatch(/^Error: .*total/s);
});

test("a task comes with its documents, and with a query that reads them", async () => {
  const script = (asked) =>
    [calling(toolCall("query", { query: /Read them with (.*)/.exec(asked.briefing)[1] })), completing(asked)][
      asked.turn
    ] ?? "Done.";
  const { user, model } = await stage(arp, script);
  const document = await upload(arp.admin, "Total: 42 euros", { name: "invoice.txt" });
  await read(arp.admin, document);
  const { id } = await addTemplate(arp.admin, { a: task([], { assignee: user.email }) });
  const flow = new Flow(arp.admin, (await arp.admin.get(START, { id, input: { documentIds: [document.id] } })).id);
  await expect.poll(() => flow.status()).toBe("completed");
  const [first, second] = model.requests.items;
  expect([first.briefing, second.last]).toEqual([
    expect.stringContaining("invoice.txt"),
    expect.stringContaining("Total: 42 euros"),
  ]);
});

test("work that was assigned while it was down is done in order, however small its queue", async () => {
  const { model, start, assign, idle } = await stage(arp, diligent, { later: true, maxQueueSize: 2 });
  const ids = [];
  while (ids.length < 6) ids.push((await assign()).id);
  await start();
  await idle();
  expect(model.requests.items.filter(({ turn }) => turn === 0).map(taskIdIn)).toEqual(ids);
});

test("a task that is closed, deleted or someone else's costs no model call", async () => {
  const { model, start, assign, idle } = await stage(arp, diligent, { later: true });
  await arp.admin.get(COMPLETE, await assign());
  await arp.admin.get(...remove("Task", (await assign()).id));
  await updateTask(arp.admin, await assign(), { assigneeId: arp.admin.id });
  const sentinel = await assign();
  await start();
  await idle();
  expect(model.requests.items.map(taskIdIn)).toEqual([sentinel.id, sentinel.id]);
  expect(model.checks).toHaveLength(1);
});

test("an offered task is claimed before the model is called, so only one of two agents calls it", async () => {
  const role = await arp.admin.get(...create("Role", { name: "clerks" }));
  const owners = [];
  const script = async (asked) => {
    const query = "query($id: ID!) { task(id: $id) { assigneeId } }";
    if (asked.turn === 0) owners.push((await arp.admin.get(query, { id: taskIdIn(asked) })).assigneeId);
    return diligent(asked);
  };
  const clerks = [];
  while (clerks.length < 2) clerks.push(await stage(arp, script, { user: { roles: ["clerks"] } }));
  const { assigneeId } = await clerks[0].reaches(await createTask(arp.admin, { candidateRoleId: role.id }), "done");
  for (const clerk of clerks) await clerk.idle();
  expect(owners).toEqual([assigneeId]);
});

test("three runners of one agent do each task once", async () => {
  const { model, start, assign, idle } = await stage(arp, diligent);
  await Promise.all([start(), start()]);
  const ids = (await Promise.all(times(12, () => assign()))).map(({ id }) => id);
  await idle();
  expect(
    model.requests.items
      .filter(({ turn }) => turn === 0)
      .map(taskIdIn)
      .sort(),
  ).toEqual(ids.sort());
});

test("a model that stops early is reminded, and can still close its task", async () => {
  const { model, assign, reaches } = await stage(arp, (asked) => (asked.turn === 1 ? completing(asked) : "All done."));
  await reaches(await assign(), "done");
  expect(model.requests.items[1].last).toContain("is still open");
});

test("after one reminder the task fails with the reason, and its workflow tries again", async () => {
  const { user, model, idle } = await stage(arp, () => "I would rather not.");
  const flow = await startFlow(arp.admin, { a: task([], { assignee: user.email }) });
  await expect.poll(async () => (await flow.node("a")).retryCount).toBe(1);
  await idle();
  expect((await flow.reasons())[0]).toContain("stopped without closing the task. It said: I would rather not.");
  expect(model.requests.items).toHaveLength(2);
});

test("a model that runs out of turns fails its task", async () => {
  const looking = () => calling(toolCall("query", { query: "{ me { id } }" }));
  const { model, assign, reaches, idle, runs } = await stage(arp, looking, { maxIterations: 3 });
  const error = "the model ran out of turns: 3 (ARP_AGENT_MAX_ITERATIONS)";
  expect((await reaches(await assign(), "failed")).failureReason).toBe(error);
  await idle();
  expect(model.requests.items).toHaveLength(3);
  expect(await runs()).toMatchObject([{ status: "failed", error }]);
});

test.each([
  'mutation { finishAgentRun(runId: "1", error: "paused: again") { id } }',
  'mutation { x: recordAgentStep(runId: "1", index: 0, step: {}, tokens: 0) }',
  'mutation { ...F } fragment F on Mutation { ackInbox(ids: ["1"]) }',
])("the model is refused the runner's own mutation in %s", async (mutation) => {
  const script = (asked) => [mutating(mutation), completing(asked)][asked.turn] ?? "Done.";
  const { model, assign, reaches } = await stage(arp, script);
  await reaches(await assign(), "done");
  expect(model.requests.items[1].last).toMatch(/^Error: \w+ is for your runner/);
});

test("a decision comes with its outcomes, and that its task is overdue costs no run of its own", async () => {
  const script = (asked) => (asked.turn === 0 ? completing(asked, { outcome: "reject" }) : "Done.");
  const { user, model, start, idle, runs } = await stage(arp, script, { later: true, maxQueueSize: 1 });
  const review = task([], { assignee: user.email, outcomes: ["approve", "reject"], dueAt: "2020-01-01" });
  const flow = await startFlow(arp.admin, { review });
  await expect.poll(() => user.get("{ inbox { kind } }")).toHaveLength(2);
  await start();
  await idle();
  expect(await flow.status()).toBe("completed");
  expect(model.requests.items[0].briefing).toMatch(
    /overdue since 2020.*"outcome" set to one of \["approve","reject"\]/s,
  );
  expect(await runs()).toHaveLength(1);
});

test("a taskOverdue by itself is acknowledged without a model call, though its task is open", async () => {
  const { user, model, start, assign, idle } = await stage(arp, diligent, { later: true });
  await assign("Wait for the answer", { dueDate: "2020-01-01" });
  await expect.poll(() => user.get("{ inbox { id } }")).toHaveLength(2);
  const [created] = await user.get("{ inbox { id } }");
  await user.get("mutation($id: ID!) { ackInbox(ids: [$id]) }", created);
  await start();
  await idle();
  expect(model.requests.items).toEqual([]);
});
