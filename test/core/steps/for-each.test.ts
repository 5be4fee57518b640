import { expect, test, vi } from "vitest";
import { answering } from "../../support/http-api.ts";
import { useServer } from "../../support/server.ts";
import {
  connectApi,
  ends,
  gate,
  http,
  retry,
  runStep,
  startDefinition,
  stepOf,
  waitsFor,
} from "../../support/steps.ts";
import { times } from "../../support/work.ts";
import { CANCEL, CLAIM, COMPLETE, condition, FAIL, SEND_BACK, startFlow, task } from "../../support/workflows.ts";

const arp = useServer({ WORKFLOW_RETRY_DELAY: "0" });
const openTasks = async (flow) => (await flow.read("openTasks { id title content }")).openTasks;

test("items run within the concurrency, each under its own key, and the output is in the list's order", async () => {
  const first = gate();
  const api = await connectApi(arp.admin, async ({ path }) => (path === "/0/a" ? first : path));
  const node = http(api, { forEach: "context", concurrency: 2, path: "/{{ index }}/{{ item }}" });
  const flow = await startFlow(arp.admin, { each: node }, ["a", "b", "c", "d"]);
  await waitsFor(flow, /^Of 4 items, 3 completed and 1 under way\.\nItem 0: Waiting for the answer to/);
  first.open("late");
  const step = await stepOf(await ends(flow), "each");
  expect(step.output.map(({ body }) => body)).toEqual(["late", "/1/b", "/2/c", "/3/d"]);
  expect(step.items[1]).toMatchObject({ index: 1, status: "completed", element: "b", output: { body: "/1/b" } });
  expect(new Set(api.requests.items.map(({ headers }) => headers["idempotency-key"])).size).toBe(4);
});

test("a list longer than a batch of inputs is worked off whole, ten at a time", async () => {
  const tenth = gate();
  let [underWay, most] = [0, 0];
  const api = await connectApi(arp.admin, async ({ query, count }) => {
    most = Math.max(most, ++underWay);
    if (count === 10) tenth.open();
    await tenth;
    underWay--;
    return Number(query.n);
  });
  const flow = await startFlow(
    arp.admin,
    { each: http(api, { forEach: "context", query: { n: "{{ item * 2 }}" } }) },
    times(230, (n) => n),
  );
  expect((await stepOf(await ends(flow), "each")).output.map(({ body }) => body)).toEqual(times(230, (n) => n * 2));
  expect(most).toBe(10);
});

test.each([
  [[], "completed", null],
  [{ a: 1 }, "failed", '"forEach" "context" must come out as a list, not "{\\"a\\":1}"'],
  [Array(10_001).fill(0), "failed", '"forEach" "context" has 10,001 elements, which is over the limit of 10,000'],
])(
  "a list that is empty, or none, or too long, ends in the step that starts it (%#)",
  async (context, status, error) => {
    const flow = await startFlow(arp.admin, { each: task([], { forEach: "context" }) }, context);
    expect(await flow.node("each")).toMatchObject({ status, error, outputData: error ? null : "[]" });
  },
);

test("each item has its own retries, and a retry of the node redoes only those that failed", async () => {
  let mended = false;
  const api = await connectApi(arp.admin, ({ path }) => (path === "/bad" && !mended ? answering(503) : {}));
  const node = http(api, { forEach: "context", path: "/{{ item }}", maxRetries: 1 });
  const { flow, error, items } = await runStep(arp.admin, node, "failed", ["good", "bad", "fine"]);
  expect(error).toMatch(/^1 of 3 items failed; item 1: .* with 503/);
  expect(items.map(({ status, retryCount }) => `${status} ${retryCount}`)).toEqual([
    "completed 0",
    "failed 1",
    "completed 0",
  ]);
  mended = true;
  await retry(flow, "step");
  await ends(flow);
  expect(api.requests.items.map(({ path }) => path).sort()).toEqual(["/bad", "/bad", "/bad", "/fine", "/good"]);
});

test("an item whose expression fails does not keep the others from running", async () => {
  const api = await connectApi(arp.admin);
  const node = http(api, { forEach: "context", concurrency: 1, path: "/{{ item.id }}" });
  const { items } = await runStep(arp.admin, node, "failed", [{}, { id: 1 }, {}]);
  expect(items.map(({ status }) => status)).toEqual(["failed", "completed", "failed"]);
  const flow = await startFlow(arp.admin, { none: node }, [{}, {}]);
  expect((await flow.node("none")).error).toMatch(
    /^2 of 2 items failed; item 0: expression "item.id" failed: No such key/,
  );
});

test("a list of outputs over 1 MiB completes, is read through items, and is there for later expressions", async () => {
  const api = await connectApi(arp.admin, ({ query }) => query.n.repeat(400_000));
  const flow = await startFlow(arp.admin, {
    each: http(api, { forEach: "[1, 2, 3]", query: { n: "{{ item }}" } }),
    again: task(["each"], {
      forEach: "nodes.each.output",
      title: "{{ size(item.body) }} of {{ size(nodes.each.output) }}",
    }),
  });
  await waitsFor(flow, /task/i);
  const [each] = (
    await flow.read(
      "workflowNodes { status outputData items(first: 1, skip: 2) { index output } itemCounts { status count } }",
    )
  ).workflowNodes;
  expect(each).toMatchObject({
    status: "completed",
    outputData: null,
    itemCounts: [{ status: "completed", count: 3 }],
  });
  expect(each.items.map(({ index, output }) => [index, output.body === "3".repeat(400_000)])).toEqual([[2, true]]);
  expect((await openTasks(flow)).map(({ title }) => title)).toEqual(Array(3).fill("400000 of 3"));
});

test("tasks are opened with the step that leads to them, retried, timed out and escalated one by one", async () => {
  const boss = await arp.user({ roles: ["user"] });
  const node = task([], {
    forEach: "context",
    concurrency: 2,
    title: "Check {{ item }}",
    timeout: "1h",
    maxRetries: 1,
    escalateTo: boss.email,
  });
  const flow = await startFlow(arp.admin, { each: node }, ["a", "b", "c"]);
  const [a, b] = await openTasks(flow);
  expect([a.title, b.title]).toEqual(["Check a", "Check b"]);
  await arp.admin.get(COMPLETE, { id: b.id, output: "B" });
  const [, c] = await openTasks(flow);
  expect(await flow.reasons()).toEqual([expect.stringContaining(`Item 2: Task ${c.id} has no assignee`)]);

  await arp.admin.get(FAIL, { id: c.id, reason: "smudged" });
  await waitsFor(flow, new RegExp(`Item 2: Waiting for ${boss.email}`));
  const [, again] = await openTasks(flow);
  expect(again.content).toBe("The previous attempt failed: smudged");
  await boss.get(COMPLETE, { id: again.id, output: "C" });
  arp.skipTime(3_601_000);
  await waitsFor(flow, new RegExp(`Item 0: Waiting for ${boss.email}`));
  expect((await arp.admin.refusal(COMPLETE, { id: a.id })).message).toContain("timed out after 3600 s");
  await boss.get(COMPLETE, { id: (await openTasks(flow))[0].id, output: "A" });
  expect(await flow.node("each")).toMatchObject({ status: "completed", outputData: '["A","B","C"]' });
});

test("notBy rules out everyone who did an item, a rework starts all items anew, and cancelling closes their tasks", async () => {
  const clerk = await arp.user({ roles: ["user"] });
  const flow = await startFlow(
    arp.admin,
    {
      each: task([], { forEach: "[1, 2]", assignee: "{{ item == 1 ? context.clerk : 1 }}" }),
      review: task(["each"], { notBy: ["each"], sendBackTo: ["each"], assignee: "role:user" }),
    },
    { clerk: clerk.email },
  );
  const [first, second] = await openTasks(flow);
  await clerk.get(COMPLETE, first);
  await arp.admin.get(COMPLETE, second);
  for (const actor of [clerk, arp.admin])
    expect((await actor.refusal(CLAIM, await flow.task("review"))).message).toContain("notBy");

  await flow.onTask("review", SEND_BACK, { to: "each" });
  expect((await openTasks(flow)).map(({ content }) => content)).toEqual(
    Array(2).fill('Sent back from "review": try again'),
  );
  await flow.ask(CANCEL);
  expect([await openTasks(flow), (await stepOf(flow, "each")).items.map(({ status }) => status)]).toEqual([
    [],
    ["skipped", "skipped"],
  ]);
});

test("with onFailure continue the run goes on, and later nodes see the failure and the items that worked", async () => {
  const api = await connectApi(arp.admin, ({ path }) => (path === "/2" ? answering(404) : "found"));
  const flow = await startDefinition(arp.admin, {
    output: {
      status: "{{ nodes.each.status }}",
      error: "{{ nodes.each.error }}",
      got: "{{ nodes.each.output.map(each, each != null) }}",
    },
    nodes: {
      each: http(api, { forEach: "[1, 2]", path: "/{{ item }}", onFailure: "continue" }),
      nobody: task([], { assignee: "{{ 'gone@example.com' }}", onFailure: "continue" }),
      failed: condition(["each", "nobody"], {
        expression: 'nodes.each.status == "failed" && nodes.nobody.error != ""',
      }),
      tell: task(["failed"]),
    },
  });
  await waitsFor(flow, /^Task \d+ has no assignee[^,]*$/);
  await expect(retry(flow, "each")).rejects.toThrow(/CONFLICT.*has let the run go on/);
  await flow.complete("tell");
  expect(await flow.read("status output")).toEqual({
    status: "completed",
    output: { status: "failed", error: expect.stringContaining("with 404"), got: [true, false] },
  });
});

test("large requests take more of their connector's share, and more large answers than are parsed at once all arrive", async () => {
  const answered = gate();
  const text = "x".repeat(1_000_000);
  const api = await connectApi(arp.admin, () => answered.then(() => "y".repeat(70_000)));
  const node = http(api, { forEach: "context.list", concurrency: 12, method: "PUT", body: "{{ context.text }}" });
  const flow = await startFlow(arp.admin, { each: node }, { list: times(12, Number), text });
  await expect.poll(() => api.requests.items.length).toBeGreaterThanOrEqual(7);
  const leased = await arp.sql(
    `SELECT FROM workflow_items WHERE "workflowInstanceId" = ${flow.id} AND "leaseId" IS NOT NULL`,
  );
  // Seven fill the lane, and a sweep that began before them may add to that.
  expect(leased.length).toBeLessThan(12);
  answered.open();
  expect((await stepOf(await ends(flow), "each")).output.map(({ body }) => body.length)).toEqual(
    times(12, () => 70_000),
  );
});

/** Six seconds pass between any two looks at the clock and, with `working`, on the processor too. */
function slowDown({ working }) {
  const [now, cpuUsage] = [performance.now.bind(performance), process.cpuUsage];
  let looks = 0;
  vi.spyOn(performance, "now").mockImplementation(() => now() + 6000 * looks++);
  if (working) vi.spyOn(process, "cpuUsage").mockImplementation(() => ({ ...cpuUsage(), user: 6e6 }));
}

test("a server that stalls while it starts items fails none for that", async () => {
  const each = task([], { forEach: "context", title: "{{ item.name }}" });
  slowDown({ working: false });
  const flow = await startFlow(arp.admin, { each }, [...times(200, () => ({})), { name: "Last" }]);
  vi.restoreAllMocks();
  expect(await openTasks(flow)).toMatchObject([{ title: "Last" }]);
});

test("items that keep the processor busy and fail, one after the other, end the list early", async () => {
  const each = task(["first"], { forEach: "context", title: "{{ item.name }}" });
  const flow = await startFlow(
    arp.admin,
    { first: task(), each },
    times(201, () => ({})),
  );
  slowDown({ working: true });
  await flow.complete("first");
  vi.restoreAllMocks();
  expect((await stepOf(await ends(flow, "failed"), "each")).items.at(-1).error).toContain("it was not started");
});
