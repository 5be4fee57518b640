import { expect, test } from "vitest";
import { calling, toolCall } from "../../support/model.ts";
import { useServer } from "../../support/server.ts";
import { connectModel, ends, stepOf, waitsFor, worker } from "../../support/steps.ts";
import { COMPLETE, condition, FAIL, join, startFlow, task } from "../../support/workflows.ts";

const arp = useServer();
const outcomes = ["approve", "reject"];
const openTasks = async (flow, fields) => (await flow.read(`openTasks { id ${fields} }`)).openTasks;

test("an output needs one of the outcomes, which chooses the dependents, and one with no when follows", async () => {
  const output = { required: ["note"], properties: { note: { type: "string" } }, additionalProperties: false };
  const flow = await startFlow(arp.admin, {
    review: task([], { outcomes, output }),
    pay: task(["review"], { when: "approve" }),
    explain: task(["review"], { when: "reject" }),
    file: task(["review"]),
  });
  const [{ id, outputSchema }] = await openTasks(flow, "outputSchema");
  expect(outputSchema.properties.outcome).toEqual({ type: "string", enum: outcomes });
  expect(await arp.admin.get("{ tasks { outcomes } }")).toEqual([{ outcomes }]);
  const refusal = async (given) => (await arp.admin.refusal(COMPLETE, { id, output: given })).message;
  expect(await refusal({ note: "" })).toMatch(/: output.outcome is required$/);
  expect(await refusal({ note: "", outcome: "maybe" })).toMatch(
    /: output.outcome must be one of \["approve","reject"\]$/,
  );

  await flow.complete("review", { outcome: "reject", note: "x".repeat(10_000) });
  expect(await flow.statuses()).toEqual({ review: "completed", pay: "skipped", explain: "running", file: "running" });
  expect(await openTasks(flow, "outcomes")).toMatchObject([{ outcomes: [] }, { outcomes: [] }]);
});

test("after a task and a condition, a when is about the one that can give it", async () => {
  const flow = await startFlow(arp.admin, {
    review: task([], { outcomes }),
    yes: condition(),
    no: condition([], { expression: "false" }),
    both: task(["review", "yes"], { when: "approve" }),
    notThis: task(["review", "no"], { when: "approve" }),
    ofCondition: task(["review", "no"], { when: false }),
    either: join(["review", "no"], { when: "reject" }),
  });
  await flow.complete("review", { outcome: "approve" });
  expect(await flow.statuses()).toMatchObject({
    both: "running",
    notThis: "skipped",
    ofCondition: "running",
    either: "skipped",
  });
});

test("each item of a forEach has the outcomes, and a condition chooses by them all", async () => {
  const flow = await startFlow(arp.admin, {
    review: task([], { outcomes, forEach: "[1, 2]" }),
    agreed: condition(["review"], { expression: 'nodes.review.output.all(each, each.outcome == "approve")' }),
    pay: task(["agreed"]),
  });
  const tasks = await openTasks(flow, "outcomes");
  expect(tasks).toMatchObject([{ outcomes }, { outcomes }]);
  for (const [index, { id }] of tasks.entries())
    await arp.admin.get(COMPLETE, { id, output: { outcome: outcomes[index] } });
  expect(await flow.statuses()).toMatchObject({ agreed: "completed", pay: "skipped" });
});

test("a worker decides by an enum, and a misfit goes back to it", async () => {
  const model = await connectModel(arp.admin, ({ turn }) =>
    JSON.stringify({ outcome: turn === 0 ? "fine" : "approve" }),
  );
  const flow = await startFlow(arp.admin, {
    judge: worker(model, { outcomes }),
    pay: task(["judge"], { when: "approve" }),
    explain: task(["judge"], { when: "reject" }),
  });
  await expect.poll(() => flow.statuses()).toEqual({ judge: "completed", pay: "running", explain: "skipped" });
});

test("a supervisor hears the outcome of its task member", async () => {
  const model = await connectModel(arp.admin, ({ turn, last }) =>
    turn === 0 ? calling(toolCall("boss", { instruction: "Well?" })) : last,
  );
  const members = { boss: { type: "task", description: "Decides.", outcomes, maxRetries: 0 } };
  const flow = await startFlow(arp.admin, { lead: worker(model, { type: "supervisor", members }) });
  await waitsFor(flow, /Task \d+/);
  const [{ id, ...asked }] = await openTasks(flow, "outcomes afterFailure { retriesLeft runGoesOn }");
  expect(asked).toEqual({ outcomes, afterFailure: { retriesLeft: 0, runGoesOn: true } });
  await arp.admin.get(COMPLETE, { id, output: { outcome: "reject" } });
  expect((await stepOf(await ends(flow), "lead")).output).toBe('{"outcome":"reject"}');
});

test.each([undefined, "[1]"])(
  "a task (forEach: %s) tells its assignee what a failure would lead to",
  async (forEach) => {
    const [clerk, stranger] = [await arp.user({ roles: [] }), await arp.user({ roles: [] })];
    const fields = { forEach, assignee: clerk.email, escalateTo: clerk.email, maxRetries: 2, retryDelay: "10m" };
    const flow = await startFlow(arp.admin, { a: task([], fields) });
    const READ =
      "query($id: ID!) { task(id: $id) { afterFailure { retryInSeconds retriesLeft escalates runGoesOn } } }";
    const said = [];
    for (const _ of [1, 2, 3]) {
      await expect.poll(() => openTasks(flow, "")).toHaveLength(1);
      const [{ id }] = await openTasks(flow, "");
      said.push(Object.values((await clerk.get(READ, { id })).afterFailure));
      expect(await stranger.get(READ, { id })).toEqual({ afterFailure: null });
      await clerk.get(FAIL, { id });
      expect(await clerk.get(READ, { id })).toEqual({ afterFailure: null });
      arp.skipTime(601_000);
    }
    expect(said).toEqual([
      [600, 2, false, false],
      [600, 1, true, false],
      [null, 0, false, false],
    ]);
    expect(await flow.status()).toBe("failed");
  },
);
