import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";
import { CANCEL, COMPLETE, condition, join, parallel, SEND_BACK, startFlow, task } from "../../support/workflows.ts";

/** The control-flow patterns of van der Aalst et al. that the language covers. */

const arp = useServer();
const start = (nodes, context) => startFlow(arp.admin, nodes, context);
const inState = async (flow, status) =>
  Object.entries(await flow.statuses()).flatMap(([key, each]) => (each === status ? [key] : []));
const running = (flow) => inState(flow, "running");

test("sequence: each task exists when the one before it has closed", async () => {
  const flow = await start({ a: task(), b: task(["a"]) });
  expect(await flow.statuses()).toEqual({ a: "running", b: "pending" });
  await flow.complete("a");
  expect(await flow.statuses()).toEqual({ a: "completed", b: "running" });
  await flow.complete("b");
  expect(await flow.read()).toMatchObject({ status: "completed", completedAt: expect.any(String), waitingOn: [] });
});

test("parallel split: all branches start together", async () => {
  const flow = await start({ split: parallel(), a: task(["split"]), b: task(["split"]) });
  expect(await flow.statuses()).toEqual({ split: "completed", a: "running", b: "running" });
});

test("synchronization: a join waits for every branch", async () => {
  const flow = await start({ a: task(), b: task(), both: join(["a", "b"]), next: task(["both"]) });
  await flow.complete("b");
  expect(await running(flow)).toEqual(["a"]);
  await flow.complete("a");
  expect(await running(flow)).toEqual(["next"]);
});

const SWITCH = {
  size: condition([], { expression: "context.size" }),
  small: task(["size"], { when: "S" }),
  large: task(["size"], { when: "L" }),
  ship: task(["large"]),
  two: task(["size"], { when: 2 }),
};

test.each([
  ["S", ["small"], ["large", "ship", "two"]],
  ["L", ["large"], ["small", "two"]],
  [2, ["two"], ["small", "large", "ship"]],
  ["XL", [], ["small", "large", "ship", "two"]],
])("exclusive choice: the value %j starts %j and skips the rest", async (size, started, skipped) => {
  const flow = await start(SWITCH, { size });
  expect([await running(flow), await inState(flow, "skipped")]).toEqual([started, skipped]);
});

test("simple merge: a join goes on once after the branch that was taken", async () => {
  const flow = await start({ ...SWITCH, merge: join(["small", "ship", "two"]), next: task(["merge"]) }, { size: "S" });
  await flow.complete("small");
  expect(await flow.attempts()).toEqual(["small", "next"]);
});

const SERVICES = ["fire", "police", "medic"];
const CHOICES = Object.fromEntries([
  ...SERVICES.flatMap((name) => [
    [`${name}?`, condition([], { expression: `"${name}" in context` })],
    [name, task([`${name}?`])],
  ]),
  ["merge", join(SERVICES)],
  ["report", task(["merge"])],
]);

test("multi-choice: every branch whose condition holds starts", async () => {
  expect(await running(await start(CHOICES, ["fire", "medic"]))).toEqual(["fire", "medic"]);
});

test("structured synchronizing merge: a join waits for exactly the branches that were taken", async () => {
  const flow = await start(CHOICES, ["fire", "medic"]);
  await flow.complete("fire");
  expect(await running(flow)).toEqual(["medic"]);
  await flow.complete("medic");
  expect(await running(flow)).toEqual(["report"]);
});

test("a join with no taken edge is skipped, with all that follows it", async () => {
  const flow = await start(CHOICES, []);
  expect(await flow.statuses()).toMatchObject({ merge: "skipped", report: "skipped" });
  expect(await flow.status()).toBe("completed");
});

test("cancelling discriminator: the first branch wins, and the others' work is cancelled", async () => {
  const flow = await start({
    a: task(),
    b1: task(),
    b2: task(["b1"]),
    first: join(["a", "b2"], { need: 1 }),
    next: task(["first"]),
  });
  await flow.complete("a");
  expect(await flow.statuses()).toEqual({
    a: "completed",
    b1: "skipped",
    b2: "skipped",
    first: "completed",
    next: "running",
  });
  const loser = await flow.task("b1");
  expect(loser.status.code).toBe("cancelled");
  expect((await arp.admin.refusal(COMPLETE, loser)).code).toBe("CONFLICT");
});

test("cancelling partial join: two of four go on, and work that something else needs is kept", async () => {
  const votes = { a: task(), b: task(), c: task(), d: task() };
  const flow = await start({
    ...votes,
    two: join(Object.keys(votes), { need: 2 }),
    next: task(["two"]),
    audit: task(["d"]),
  });
  await flow.complete("a");
  expect(await running(flow)).toEqual(["b", "c", "d"]);
  await flow.complete("c");
  expect(await running(flow)).toEqual(["d", "next"]);
  await flow.complete("d");
  expect(await flow.attempts()).toEqual(["a", "b", "c", "d", "next", "audit"]);
});

test("a partial join also cancels work that leads to it through a skipped node", async () => {
  const no = condition([], { expression: "false" });
  const flow = await start({
    a: task(),
    slow: task(),
    no,
    b: task(["slow", "no"]),
    first: join(["a", "b"], { need: 1 }),
  });
  await flow.complete("a");
  expect([await flow.status(), (await flow.task("slow")).status.code]).toEqual(["completed", "cancelled"]);
});

test("a partial join that can no longer get enough branches is skipped", async () => {
  const flow = await start({
    a: task(),
    no: condition([], { expression: "false" }),
    two: join(["a", "no"], { need: 2 }),
  });
  await flow.complete("a");
  expect((await flow.statuses()).two).toBe("skipped");
});

test("work sent back past a partial join is redone, although another branch could satisfy the join", async () => {
  const review = task(["first"], { sendBackTo: ["a"] });
  const flow = await start({ a: task(), b: task(), audit: task(["b"]), first: join(["a", "b"], { need: 1 }), review });
  await flow.complete("a");
  await flow.complete("b");
  await flow.onTask("review", SEND_BACK, { to: "a" });
  expect(await running(flow)).toEqual(["a", "audit"]);
  await flow.complete("a");
  expect(await running(flow)).toEqual(["audit", "review"]);
});

test("cancel case: open tasks are cancelled, their assignees told, and unfinished nodes skipped", async () => {
  const worker = await arp.agent();
  const flow = await start({ a: task(), b: task(["a"], { assignee: worker.id }), c: task(["b"]) });
  await flow.complete("a");
  await flow.ask(CANCEL);
  expect(await flow.statuses()).toEqual({ a: "completed", b: "skipped", c: "skipped" });
  expect(await flow.read()).toMatchObject({ status: "cancelled", completedAt: expect.any(String), waitingOn: [] });
  expect((await flow.task("b")).status.code).toBe("cancelled");
  const told = await arp.sql(
    "SELECT operation FROM events WHERE $1 = ANY(audience) AND $1 = ANY(inboxed) ORDER BY id",
    [worker.id],
  );
  expect(told).toEqual([{ operation: "CREATE" }, { operation: "UPDATE" }]);
});
