import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";
import {
  CANCEL,
  CLAIM,
  COMPLETE,
  FAIL,
  PAUSE,
  RETRY,
  SIGNAL,
  startFlow,
  task,
  trigger,
  UPDATE_TASK,
} from "../../support/workflows.ts";

const arp = useServer();
const start = (nodes, context) => startFlow(arp.admin, nodes, context);
const reasons = async (flow) =>
  (await flow.reasons()).map((reason) => reason.replace(/(task) \d+/i, "$1 N").replace(/\d{4}-\S+Z/g, "TIME"));
const REMEDY =
  "so nobody but an admin can claim it; give the role to another user, or someone with workflow:intervene can assign it. It has no deadline.";

test.each([
  [
    task([], { assignee: "1", dueIn: "1h", timeout: "2h" }),
    "Waiting for admin@example.com to complete task N. It is due at TIME. It times out at TIME.",
  ],
  [task(), "Task N has no assignee. Waiting for anyone with task:update to claim it. It has no deadline."],
  [
    task([], { assignee: "role:admin" }),
    'Waiting for a holder of the role "admin" to claim task N (1 can). It has no deadline.',
  ],
  [task([], { assignee: "role:manager" }), `Task N is offered to the role "manager", which has no holder, ${REMEDY}`],
  [trigger([], { signal: "go" }), 'Waiting for the signal "go" (signalWorkflow), with no deadline.'],
  [trigger([], { delay: "1h" }), "Waiting for its delay to end at TIME."],
])("waitingOn explains %j", async (a, reason) => {
  expect(await reasons(await start({ a, b: task(["a"]) }))).toEqual([reason]);
});

test("a deleted assignee leaves present and later tasks unassigned, and waitingOn says so", async () => {
  const { id, email } = await arp.agent();
  const flow = await start({ a: task([], { assignee: email }), b: task(["a"], { assignee: email }) });
  await arp.admin.get("mutation($id: ID!) { deleteUser(id: $id) }", { id });
  const reason = `Task N has no assignee (its assignee "${email}" was deleted or gave it up). Waiting for anyone with task:update to claim it. It has no deadline.`;
  expect(await reasons(flow)).toEqual([reason]);
  await flow.complete("a");
  expect(await reasons(flow)).toEqual([reason]);
});

test("notBy keeps even an admin from claiming, completing or being given the task, and waitingOn says so", async () => {
  const flow = await start({ a: task(), b: task(["a"], { assignee: "role:admin", notBy: ["a"] }) });
  await flow.complete("a");
  const { id } = await flow.task("b");
  const refusal = async (mutation, input) => (await arp.admin.refusal(mutation, { id, input })).code;
  expect([await refusal(CLAIM), await refusal(COMPLETE), await refusal(UPDATE_TASK, { statusId: "3" })]).toEqual(
    Array(3).fill("FORBIDDEN"),
  );
  expect(await refusal(UPDATE_TASK, { assigneeId: "1" })).toBe("CONFLICT");
  expect(await reasons(flow)).toEqual([
    `Task N is offered to the role "admin", but notBy rules out every holder, ${REMEDY}`,
  ]);
});

test("waitingOn names an assignee whom notBy rules out", async () => {
  const flow = await start({ a: task(), b: task(["a"], { assignee: "1", notBy: ["a"] }) });
  await flow.complete("a");
  expect(await reasons(flow)).toEqual([
    "Task N is assigned to admin@example.com, whom notBy rules out, so nobody can complete it; someone with workflow:intervene can assign it to another user. It has no deadline.",
  ]);
});

test("waitingOn gives the time of a retry, by default a minute on, and tells of a pause", async () => {
  const flow = await start({ a: task() });
  await flow.onTask("a", FAIL);
  const [{ since }] = (await flow.read()).waitingOn;
  const reason = `Waiting until ${new Date(Date.parse(since) + 60_000).toISOString()} for retry 1, after the last attempt failed with "no luck".`;
  expect(await flow.reasons()).toEqual([reason]);
  await flow.ask(PAUSE);
  expect(await flow.reasons()).toEqual([
    `${reason} The workflow is paused: nothing starts and no timer fires until resumeWorkflow.`,
  ]);
});

test("waitingOn names a failed node and what it holds up", async () => {
  const flow = await start({ a: task([], { maxRetries: 0 }), b: task(), c: task(["b"]) });
  await flow.onTask("a", FAIL);
  await flow.complete("b");
  expect(await flow.reasons()).toEqual([
    'Failed with "no luck" and has no retry left. It waits for someone with workflow:intervene to retry it (retryWorkflowNode), or for the workflow to be cancelled.',
    "Ready to start. The workflow has failed at another node: nothing starts and no timer fires until that is retried.",
  ]);
});

test("waitingOn points a condition that has failed to a migration", async () => {
  const flow = await start({ a: { type: "condition", expression: "context.amout > 1" } });
  expect(await flow.reasons()).toEqual([expect.stringContaining("correct the workflow and migrate the run")]);
});

test("a templated assignee that does not exist fails its node, which can be retried once it does", async () => {
  const flow = await start({ a: task(), b: task(["a"], { assignee: "{{ nodes.a.output }}" }) });
  await flow.complete("a", "new@example.com");
  expect(await flow.node("b")).toMatchObject({
    status: "failed",
    task: null,
    error: 'assignee "new@example.com" does not exist as a user',
  });
  const { id } = await arp.agent({ email: "new@example.com" });
  await arp.admin.get(RETRY, await flow.node("b"));
  expect([await flow.status(), (await flow.task("b")).assigneeId]).toEqual(["running", id]);
});

test("steering a workflow and closing another's task each need their permission", async () => {
  const flow = await start({ a: task([], { assignee: "1" }) });
  const node = await flow.node("a");
  const editor = await arp.agent({ permissions: ["task:update"] });
  const attempts = [
    [PAUSE, flow],
    [CANCEL, flow],
    [SIGNAL, flow],
    [RETRY, node],
    [COMPLETE, node.task],
  ];
  const refusals = await Promise.all(
    attempts.map(([mutation, { id }]) => editor.refusal(mutation, { id, name: "go" })),
  );
  expect(refusals.map(({ message }) => message)).toEqual(
    ["manage", "manage", "start", "intervene", "intervene"].map(
      (verb) => `unauthorized: missing workflow:${verb} permission`,
    ),
  );
});

test("history holds every change to the instance, its nodes and their tasks, oldest first, and pages", async () => {
  const flow = await start({ a: task(), b: task(["a"]) });
  await flow.complete("a");
  await flow.ask(CANCEL);
  const history = async (page = "") => (await flow.read(`history${page} { id table operation record }`)).history;
  const events = await history();
  expect(
    events.map(
      ({ table, operation, record }) =>
        `${operation} ${table} ${record.nodeKey ?? record.title ?? "-"} ${record.status ?? record.statusId}`,
    ),
  ).toEqual([
    "CREATE workflow_instances - running",
    "CREATE workflow_nodes a running",
    "CREATE workflow_nodes b pending",
    "CREATE tasks a 1",
    "UPDATE tasks a 3",
    "UPDATE workflow_nodes a completed",
    "UPDATE workflow_nodes b running",
    "CREATE tasks b 1",
    "UPDATE tasks b 5",
    "UPDATE workflow_nodes b skipped",
    "UPDATE workflow_instances - cancelled",
  ]);
  expect(await history(`(first: 2, after: "${events[3].id}")`)).toEqual(events.slice(4, 6));
});
