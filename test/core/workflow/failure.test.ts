import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";
import {
  CANCEL,
  COMPLETE,
  FAIL,
  PAUSE,
  RESUME,
  RETRY,
  SEND_BACK,
  SIGNAL,
  startFlow,
  task,
  trigger,
  UPDATE_TASK,
} from "../../support/workflows.ts";

const arp = useServer({ WORKFLOW_MAX_RETRIES: "1", WORKFLOW_RETRY_DELAY: "0" });
const start = (nodes) => startFlow(arp.admin, nodes);
const retry = async (flow, key) => arp.admin.get(RETRY, await flow.node(key));

test.each([
  ["no luck", FAIL, {}],
  ["its task was marked failed", UPDATE_TASK, { input: { statusId: "4" } }],
  ["its task was marked cancelled", UPDATE_TASK, { input: { statusId: "5" } }],
  ["its task was deleted", "mutation($id: ID!) { deleteTask(id: $id) }", {}],
])("a failed attempt is followed by a new task that says: %s", async (reason, mutation, variables) => {
  const flow = await start({ a: task([], { content: "Do it." }) });
  await flow.onTask("a", mutation, variables);
  const content = `Do it.\n\nThe previous attempt failed: ${reason}`;
  expect(await flow.node("a")).toMatchObject({ status: "running", retryCount: 1, task: { content } });
});

test("a timeout cancels the task, the retry comes after its delay, and a late answer is refused", async () => {
  const flow = await start({ a: task([], { timeout: "10m", retryDelay: "1h" }) });
  const first = await flow.task("a");
  arp.skipTime(601_000);
  await expect
    .poll(() => flow.node("a"))
    .toMatchObject({ status: "ready", retryCount: 1, task: { status: { code: "cancelled" } } });
  arp.skipTime(3_601_000);
  await expect
    .poll(() => flow.task("a"))
    .toMatchObject({ content: "The previous attempt failed: it timed out after 600 s" });
  expect(await arp.admin.refusal(COMPLETE, first)).toEqual({
    code: "CONFLICT",
    message: `task ${first.id} is already cancelled (it timed out after 600 s); a closed attempt of a workflow cannot be changed`,
  });
});

test("with no retry left nothing new starts, open tasks still count, and a retry runs the instance again", async () => {
  const flow = await start({ a: task(), b: task(), c: task(["b"]) });
  await flow.onTask("a", FAIL);
  await flow.onTask("a", FAIL);
  await flow.complete("b");
  expect([await flow.status(), await flow.statuses()]).toEqual(["failed", { a: "failed", b: "completed", c: "ready" }]);
  await retry(flow, "a");
  expect([await flow.status(), await flow.attempts()]).toEqual(["running", ["a", "b", "a", "a", "c"]]);
});

test("an instance stays failed while any node is failed", async () => {
  const flow = await start({ a: task([], { maxRetries: 0 }), b: task([], { maxRetries: 0 }) });
  for (const key of ["a", "b"]) await flow.onTask(key, FAIL);
  expect([await retry(flow, "a"), await flow.status()]).toEqual([{ status: "running" }, "failed"]);
  await retry(flow, "b");
  expect(await flow.status()).toBe("running");
});

test("retryWorkflowNode cuts a retry's wait short, and refuses a node in any other state", async () => {
  const flow = await start({ a: task([], { retryDelay: "1d" }) });
  await flow.onTask("a", FAIL);
  await retry(flow, "a");
  expect(await flow.node("a")).toMatchObject({ status: "running", retryCount: 1 });
  expect(await arp.admin.refusal(RETRY, await flow.node("a"))).toEqual({
    code: "CONFLICT",
    message: 'node "a" is running; only a node that failed or waits for a retry can be retried',
  });
});

test.each([
  [2, ["worker", "worker", "admin"]],
  [0, ["worker", "admin"]],
])("with maxRetries %i the attempts go to %j", async (maxRetries, expected) => {
  const worker = await arp.agent();
  const flow = await start({ a: task([], { assignee: worker.email, escalateTo: "1", maxRetries }) });
  const assignees = [];
  while ((await flow.status()) === "running") {
    assignees.push({ 1: "admin", [worker.id]: "worker" }[(await flow.task("a")).assigneeId]);
    await flow.onTask("a", FAIL);
  }
  expect(assignees).toEqual(expected);
});

test("a send-back reopens the earlier step with the reason, and resets all that follows it", async () => {
  const reviewer = await arp.agent();
  const review = task(["draft"], { assignee: reviewer.id, sendBackTo: ["draft"] });
  const flow = await start({ draft: task(), review, art: task(["draft"]), spell: task(["draft"]), other: task() });
  await flow.complete("draft", "v1");
  await flow.complete("spell", "fine");
  await flow.onTask("review", SEND_BACK, { to: "draft", reason: "too long" }, reviewer);
  expect(await flow.statuses()).toEqual({
    draft: "running",
    review: "pending",
    art: "pending",
    spell: "pending",
    other: "running",
  });
  expect((await flow.task("draft")).content).toBe('Sent back from "review": too long');
  expect([(await flow.task("art")).status.code, (await flow.node("spell")).outputData]).toEqual(["cancelled", null]);
  await flow.complete("draft", "v2");
  expect((await flow.node("review")).inputData).toBe('{"draft":"v2"}');
});

test("work goes back only to a node in sendBackTo, and at most five times", async () => {
  const flow = await start({ a: task(), b: task(["a"], { sendBackTo: ["a"] }) });
  for (let round = 0; round < 5; round++) {
    await flow.complete("a");
    await flow.onTask("b", SEND_BACK, { to: "a" });
  }
  await flow.complete("a");
  const { id } = await flow.task("b");
  expect([
    await arp.admin.refusal(SEND_BACK, { id, to: "b" }),
    await arp.admin.refusal(SEND_BACK, { id, to: "a" }),
  ]).toEqual([
    { code: "BAD_USER_INPUT", message: 'node "b" cannot send work back to "b": its sendBackTo lists "a"' },
    { code: "LIMIT_EXCEEDED", message: 'node "a" has reached the limit of 5 send-backs; complete or fail this task' },
  ]);
  await flow.complete("b");
  expect(await flow.status()).toBe("completed");
});

test("while paused nothing starts and no timer fires, and resuming catches up", async () => {
  const flow = await start({ a: task(), b: task(["a"]), wait: trigger([], { delay: "1h" }) });
  const sentinel = await start({ wait: trigger([], { delay: "2h" }) });
  expect([await flow.ask(PAUSE), await flow.ask(PAUSE)]).toEqual([{ status: "paused" }, { status: "paused" }]);
  await flow.complete("a");
  arp.skipTime(7_201_000);
  await expect.poll(() => sentinel.status()).toBe("completed");
  expect(await flow.statuses()).toEqual({ a: "completed", b: "ready", wait: "running" });
  expect([await flow.ask(RESUME), await flow.ask(RESUME)]).toEqual([{ status: "running" }, { status: "running" }]);
  expect(await flow.statuses()).toEqual({ a: "completed", b: "running", wait: "completed" });
});

test("a cancelled instance can be cancelled again, and nothing else", async () => {
  const flow = await start({ a: task() });
  expect([await flow.ask(CANCEL), await flow.ask(CANCEL)]).toEqual([{ status: "cancelled" }, { status: "cancelled" }]);
  expect(await arp.admin.refusal(RESUME, { id: flow.id })).toEqual({
    code: "CONFLICT",
    message: "the workflow is already cancelled",
  });
});

test("a signal completes its trigger with the payload, and an early one is kept", async () => {
  const flow = await start({
    paid: trigger([], { signal: "paid" }),
    a: task(["paid"]),
    sent: trigger(["a"], { signal: "sent" }),
  });
  await flow.ask(SIGNAL, { name: "sent", payload: [1] });
  await flow.ask(SIGNAL, { name: "paid", payload: { sum: 5 } });
  expect(await flow.statuses()).toEqual({ paid: "completed", a: "running", sent: "pending" });
  await flow.complete("a");
  expect((await flow.read()).workflowNodes.map((node) => node.outputData)).toEqual(['{"sum":5}', null, "[1]"]);
});

test("the same signal again changes nothing, and another payload or an unknown name is refused", async () => {
  const flow = await start({ go: trigger([], { signal: "go" }), a: task(["go"]) });
  for (const _ of [1, 2]) await flow.ask(SIGNAL, { name: "go", payload: 1 });
  expect(await flow.attempts()).toEqual(["a"]);
  expect((await arp.admin.refusal(SIGNAL, { id: flow.id, name: "go", payload: 2 })).code).toBe("CONFLICT");
  expect(await arp.admin.refusal(SIGNAL, { id: flow.id, name: "og" })).toEqual({
    code: "BAD_USER_INPUT",
    message: 'the workflow has no trigger for the signal "og"; it has "go"',
  });
});
