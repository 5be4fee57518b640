import { expect, test } from "vitest";
import { answering, neverAnswering } from "../../support/http-api.ts";
import { calling, toolCall } from "../../support/model.ts";
import { useServer } from "../../support/server.ts";
import { connectApi, connectModel, gate, http, runStep, waitsFor, worker } from "../../support/steps.ts";
import { subscribe } from "../../support/websocket.ts";
import { createTask, updateTask } from "../../support/work.ts";
import {
  addTemplate,
  CANCEL,
  COMPLETE,
  FAIL,
  Flow,
  START,
  startFlow,
  task,
  trigger,
  UPDATE_TEMPLATE,
} from "../../support/workflows.ts";

const arp = useServer({ WORKFLOW_RETRY_DELAY: "0" });
const HOUR = 3_600_000;

/** Returns when the server has fired everything that was due before the call. */
async function timersCaughtUp() {
  for (const _ of ["this sweep", "the next"]) {
    const sentinel = await startFlow(arp.admin, { wait: trigger([], { delay: 0.001 }) });
    await expect.poll(() => sentinel.status()).toBe("completed");
  }
}

async function openTask(flow) {
  const read = async () => (await flow.read("openTasks { id dueDate createdAt }")).openTasks;
  await expect.poll(read).toHaveLength(1);
  const [{ id, dueDate, createdAt }] = await read();
  return { id, dueDate, hoursLeft: Math.round((Date.parse(dueDate) - Date.parse(createdAt)) / HOUR) };
}

test("a delay, a dueIn and a timeout are filled in", async () => {
  const nodes = {
    wait: trigger([], { delay: "{{ context.hours }}h" }),
    work: task(["wait"], {
      dueIn: '{{ duration("1h") + duration("1h") }}',
      timeout: "{{ context.hours * 3600 }}",
      maxRetries: 0,
    }),
  };
  const flow = await startFlow(arp.admin, nodes, { hours: 3 });
  arp.skipTime(2.9 * HOUR);
  await timersCaughtUp();
  expect(await flow.statuses()).toEqual({ wait: "running", work: "pending" });
  arp.skipTime(0.1 * HOUR);
  expect((await openTask(flow)).hoursLeft).toBe(2);
  arp.skipTime(3 * HOUR);
  await expect
    .poll(() => flow.node("work"))
    .toMatchObject({ status: "failed", error: expect.stringMatching(/^it timed out at 2/) });
});

test("until waits for a time, one that has passed not at all, and dueAt sets one", async () => {
  const flow = await startFlow(
    arp.admin,
    {
      past: trigger([], { until: "2020-01-01" }),
      late: trigger([], { delay: '{{ timestamp("2020-01-01") - now }}' }),
      wait: trigger([], { until: '{{ now + duration("1h") }}' }),
      work: task(["wait"], { dueAt: "{{ context.due }}" }),
    },
    { due: "2100-03-04T09:30:00+01:00" },
  );
  expect(await flow.statuses()).toMatchObject({ past: "completed", late: "completed", wait: "running" });
  expect(await flow.reasons()).toEqual([expect.stringMatching(/^Waiting until 2[\d\-T:.]+Z\.$/)]);
  arp.skipTime(HOUR);
  expect((await openTask(flow)).dueDate).toBe("2100-03-04T08:30:00.000Z");
});

test.each([
  [trigger([], { delay: "{{ -5 }}" }), /^"delay" must come out as a duration such as .* not "-5"$/],
  [trigger([], { until: "{{ null }}" }), /^invalid "until": "null" is not a time/],
  [task([], { timeout: "{{ 0 }}" }), /^"timeout" must come out as more than 0 seconds/],
  [task([], { dueAt: "{{ '03/04/2026' }}" }), /^invalid "dueAt": "03\/04\/2026" is ambiguous/],
  [task([], { forEach: "['soon']", dueIn: "{{ item }}" }), /item 0: "dueIn" must come out as a duration/],
])("%j fails with its cause", async (node, error) => {
  expect((await runStep(arp.admin, node, "failed")).error).toMatch(error);
});

test("a due date that comes out as null is none", async () => {
  const flow = await startFlow(arp.admin, { a: task([], { dueAt: "{{ context.?due.orValue(null) }}" }) });
  expect((await openTask(flow)).dueDate).toBeNull();
});

test("each item has its own times, and its now is when it or its retry starts", async () => {
  const fields = {
    forEach: "[1, 2]",
    concurrency: 1,
    dueAt: '{{ now + duration(string(item) + "h") }}',
    timeout: "{{ item * 24 }}h",
  };
  const flow = await startFlow(arp.admin, { each: task([], fields) });
  const first = await openTask(flow);
  arp.skipTime(5 * HOUR);
  await arp.admin.get(COMPLETE, { id: first.id });
  const second = await openTask(flow);
  arp.skipTime(25 * HOUR);
  await arp.admin.get(FAIL, { id: second.id });
  const third = await openTask(flow);
  expect([first, second, third].map(({ hoursLeft }) => hoursLeft)).toEqual([1, 2, 2]);
  arp.skipTime(48 * HOUR);
  await expect.poll(() => flow.attempts()).toHaveLength(4);
});

test("a member's now is when it is called", async () => {
  const thought = gate();
  const model = await connectModel(arp.admin, () =>
    thought.then(() => calling(toolCall("boss", { instruction: "Well?" }))),
  );
  const members = { boss: { type: "task", description: "Decides.", dueAt: '{{ now + duration("2h") }}' } };
  const flow = await startFlow(arp.admin, { lead: worker(model, { type: "supervisor", members }) });
  await model.requests.next();
  arp.skipTime(5 * HOUR);
  thought.open();
  expect((await openTask(flow)).hoursLeft).toBe(2);
});

test("a call's timeout is filled in", async () => {
  const api = await connectApi(arp.admin, () => neverAnswering);
  const node = await runStep(arp.admin, http(api, { timeout: "{{ context.limit }}", maxRetries: 0 }), "failed", {
    limit: 0.2,
  });
  expect(node.error).toMatch(/0\.2 s/);
});

test("a call that is retried sends the same now", async () => {
  const api = await connectApi(arp.admin, () => (api.requests.items.length === 1 ? answering(503) : { ok: true }));
  await runStep(arp.admin, http(api, { method: "POST", body: { at: "{{ now }}" }, retryDelay: 0.01 }));
  const [first, second] = api.requests.items.map(({ body }) => JSON.stringify(body));
  expect([first, second]).toEqual([expect.stringMatching(/at.*2\d{3}-/), first]);
});

const kindsOf = async (user) => (await user.get("{ inbox { kind } }")).map(({ kind }) => kind);

test("an overdue task tells its assignee once, and again only for a new due date", async () => {
  const [ann, bob] = [await arp.user(), await arp.user()];
  const updates = await subscribe(ann, "subscription { taskUpdated { title } }");
  const flow = await startFlow(arp.admin, {
    late: task([], { assignee: ann.email, dueIn: "1h" }),
    done: task([], { assignee: bob.email, dueIn: "1h" }),
  });
  await flow.complete("done", null, bob);
  expect(String(await flow.reasons())).toMatch(/It is due at/);
  arp.skipTime(HOUR);
  await timersCaughtUp();
  expect([await kindsOf(ann), await kindsOf(bob)]).toEqual([["taskCreated", "taskOverdue"], ["taskCreated"]]);
  expect(String(await flow.reasons())).toMatch(/It is overdue: it was due at 2/);

  const late = await flow.task("late");
  await updateTask(arp.admin, late, { title: "renamed", dueDate: late.dueDate });
  expect(await updates.next()).toEqual({ title: "renamed" });
  await updateTask(arp.admin, late, { assigneeId: bob.id });
  await timersCaughtUp();
  expect(await kindsOf(bob)).toEqual(["taskCreated", "taskUpdated"]);
  await updateTask(arp.admin, late, { dueDate: new Date(Date.parse(late.dueDate) + HOUR).toISOString() });
  arp.skipTime(HOUR);
  await expect.poll(async () => (await kindsOf(bob)).at(-1)).toBe("taskOverdue");
});

test("a task that nobody has tells the first assignee that it gets", async () => {
  const ann = await arp.user();
  const made = await createTask(arp.admin, { dueDate: "2020-01-01" });
  await timersCaughtUp();
  await updateTask(arp.admin, made, { assigneeId: ann.id });
  await expect.poll(() => kindsOf(ann)).toEqual(["taskUpdated", "taskOverdue"]);
});

test("waitingOn shows an overdue item among many", async () => {
  const each = task([], { forEach: "context", concurrency: 12, dueAt: "{{ item }}-01-01" });
  await waitsFor(await startFlow(arp.admin, { each }, [...Array(11).fill(2200), 2020]), /Item 11: [^\n]*overdue/);
});

test("a runner gets a taskOverdue only where it names the kind, and it is no backlog", async () => {
  const agent = await arp.agent();
  const lease = (kinds) =>
    agent.get(
      "mutation($kinds: [String!]) { leaseInbox(first: 10, kinds: $kinds) { id items { id kind } task { id } } }",
      { kinds },
    );
  const made = await createTask(arp.admin, { assigneeId: agent.id, dueDate: "2020-01-01" });
  await expect.poll(() => kindsOf(agent)).toEqual(["taskCreated", "taskOverdue"]);
  const { id, items } = await lease();
  expect(items).toMatchObject([{ kind: "taskCreated" }]);
  await agent.data("mutation($ids: [ID!]!, $id: ID!) { ackInbox(ids: $ids) endLease(id: $id) }", {
    id,
    ids: [items[0].id],
  });
  expect([await lease(), await lease(["ofALaterRelease"])]).toEqual([null, null]);
  expect(await arp.admin.get("{ agents { backlog } }")).toEqual([{ backlog: 0 }]);
  expect(await lease(["taskOverdue"])).toMatchObject({ items: [{ kind: "taskOverdue" }], task: made });
});

test("with overlap skip, a tick starts nothing while the trigger's last run is unfinished, also past an edit", async () => {
  const hour =
    (new Date((await (await startFlow(arp.admin, { a: task() })).task("a")).createdAt).getUTCHours() + 12) % 24;
  const nodes = { tick: trigger([], { cron: `0 ${hour} * * *`, overlap: "skip" }), work: task(["tick"]) };
  const { id } = await addTemplate(arp.admin, nodes);
  await arp.admin.get(START, { id });
  const runsAfterADay = async () => {
    arp.skipTime(24 * HOUR);
    await timersCaughtUp();
    return arp.admin.get("query($id: ID!) { workflowInstances(filter: { templateId: $id }) { id } }", { id });
  };
  const [, scheduled] = await runsAfterADay();
  await arp.admin.get(UPDATE_TEMPLATE, { id, input: { definition: JSON.stringify({ title: "Daily", nodes }) } });
  expect(await runsAfterADay()).toHaveLength(2);
  await new Flow(arp.admin, scheduled.id).ask(CANCEL);
  expect(await runsAfterADay()).toHaveLength(3);
});
