import { expect, test } from "vitest";
import { create, update } from "../../support/actor.ts";
import { download, read, upload } from "../../support/documents.ts";
import { titlesFor } from "../../support/search.ts";
import { connectApi, ends, http } from "../../support/steps.ts";
import { createTask, times } from "../../support/work.ts";
import {
  addTemplate,
  CANCEL,
  COMPLETE,
  FAIL,
  Flow,
  PAUSE,
  postHook,
  RETRY,
  SEND_BACK,
  START,
  startFlow,
  task,
  trigger,
} from "../../support/workflows.ts";
import { DAY, emptyInbox, serve } from "./stage.ts";

const OF_RUNS = ["workflow_instances", "workflow_nodes", "workflow_items", "workflow_calls", "workflow_mendings"];
const OF_INDEX = ["search_passages", "search_postings", "search_terms"];

test("a finished run leaves no row behind once its end is older than the period, also on two servers at once", async () => {
  const arp = await serve();
  const other = await serve({ DATABASE_URL: arp.databaseUrl });
  const api = await connectApi(arp.admin);
  await addTemplate(arp.admin, { call: http(api) }, { name: "child" });
  const flow = await startFlow(arp.admin, {
    check: task([], { assignee: "1", title: "walrus" }),
    each: { type: "workflow", template: "child", forEach: "[1, 2]", dependsOn: ["check"] },
  });
  const wide = await startFlow(
    arp.admin,
    { many: task([], { forEach: "context", concurrency: 600 }) },
    times(600, Number),
  );
  const { id: taskId } = await flow.task("check");
  await arp.admin.get(...update("Task", taskId, { labels: ["urgent"] }));
  await arp.admin.get(...create("Comment", { taskId, content: "narwhal" }));
  arp.skipTime(5 * DAY);

  await flow.complete("check");
  await wide.ask(CANCEL);
  await ends(flow);
  await emptyInbox(arp.admin);

  await arp.removeAfter(DAY / 2);
  expect(await arp.runIds()).toHaveLength(4);
  expect(await titlesFor(arp.admin, "walrus narwhal")).toHaveLength(2);
  arp.skipTime(2 * DAY);
  // Only now, or it might take the last step of a run and end that in the future.
  other.skipTime(7.5 * DAY);
  await Promise.all([arp.removeNow(), other.removeNow()]);
  await arp.removeNow();
  const rest = ["tasks", "task_labels", "comments", "events", "inbox_items"];
  expect(await arp.withRows(...OF_RUNS, ...OF_INDEX, ...rest)).toEqual([]);
  expect(await arp.admin.refusal(`{ workflowInstance(id: ${flow.id}) { id } }`)).toMatchObject({ code: "NOT_FOUND" });
});

test("a running, a paused and a failed run keep their children, their history and their inputs, and can go on", async () => {
  const arp = await serve();
  const api = await connectApi(arp.admin);
  await addTemplate(arp.admin, { call: http(api) }, { name: "child" });
  const running = await startFlow(arp.admin, {
    child: { type: "workflow", template: "child" },
    draft: task(["child"]),
    review: task(["draft"], { sendBackTo: ["draft"] }),
  });
  await expect.poll(() => running.task("draft")).not.toBeNull();
  await running.complete("draft", "first");
  await running.onTask("review", SEND_BACK, { to: "draft" });
  const [paused, failed] = [
    await startFlow(arp.admin, { a: task() }),
    await startFlow(arp.admin, { a: task([], { maxRetries: 0 }) }),
  ];
  await paused.ask(PAUSE);
  await failed.onTask("a", FAIL);
  await emptyInbox(arp.admin);
  const all =
    "{ workflowInstances { status history { id } workflowNodes { calls { name } child { id } attempts { input } } } }";
  const before = await arp.admin.get(all);
  expect(JSON.stringify(before)).toContain('"draft":"first"');

  await arp.removeAfter(400 * DAY);
  expect(await arp.admin.get(all)).toEqual(before);
  await arp.admin.get(RETRY, await failed.node("a"));
  await failed.complete("a");
  for (const key of ["draft", "review"]) await running.complete(key);
  await arp.removeAfter();
  expect(await arp.runIds()).toEqual([paused.id]);
});

test("users' documents, notes, messages and tasks stay, and a run stays while its task is discussed or has an open subtask", async () => {
  const arp = await serve();
  const { admin } = arp;
  const scan = await upload(admin, "a walrus", { name: "scan" });
  const { id } = await admin.get(START, {
    ...(await addTemplate(admin, { a: task() })),
    input: { documentIds: [scan.id] },
  });
  const flow = new Flow(admin, id);
  const { id: taskId } = await flow.task("a");
  const attached = await upload(admin, "a walrus too", { name: "attached", taskId });
  await Promise.all([read(admin, scan), read(admin, attached)]);
  const subtask = await createTask(admin, { title: "walrus subtask", parentId: taskId });
  await admin.get(...create("Note", { title: "walrus note", content: "" }));
  await admin.get(...create("Message", { content: "hello", receivers: ["1"] }));
  await flow.complete("a");

  await arp.removeAfter();
  expect(await arp.runIds()).toEqual([id]);
  await admin.get(COMPLETE, subtask);
  await admin.get(...create("Comment", { taskId, content: "one more thing" }));
  await arp.removeAfter(DAY / 2);
  expect(await arp.runIds()).toEqual([id]);
  await arp.removeAfter();
  expect(await arp.runIds()).toEqual([]);
  expect(
    await admin.data(
      "{ tasks { title parent { id } } messages { content } documents { task { id } workflowInstances { id } } }",
    ),
  ).toEqual({
    tasks: [{ title: "walrus subtask", parent: null }],
    messages: [{ content: "hello" }],
    documents: times(2, () => ({ task: null, workflowInstances: [] })),
  });
  expect(String(await download(admin, attached))).toBe("a walrus too");
  expect((await titlesFor(admin, "walrus")).sort()).toEqual(["attached", "scan", "walrus note", "walrus subtask"]);
});

test("a key that is repeated after its run has gone starts nothing, and names that run", async () => {
  const arp = await serve();
  const { id } = await addTemplate(arp.admin, { in: trigger([], { webhook: true }) });
  const hook = () => postHook(arp.url, id, "{}", { ...arp.admin.headers, "idempotency-key": "once" });
  const first = await hook();
  const plain = await addTemplate(arp.admin, { only: { type: "parallel" } });
  const start = [START, { id: plain.id, input: { idempotencyKey: "once" } }];
  const run = await arp.admin.get(...start);
  await arp.removeAfter();

  expect(await hook()).toEqual({ status: 202, body: first.body });
  expect((await arp.admin.send(...start)).errors).toMatchObject([{ extensions: { code: "CONFLICT", id: run.id } }]);
  expect(await arp.runIds()).toEqual([]);
});

test("the latest run of a schedule stays while an earlier one is unfinished, so that the schedule goes on", async () => {
  const arp = await serve();
  const { id } = await addTemplate(arp.admin, { a: task() });
  const flows = [];
  for (const _ of [1, 2, 3]) flows.push(new Flow(arp.admin, (await arp.admin.get(START, { id })).id));
  await arp.sql(`UPDATE workflow_instances SET "scheduledBy" = 'nightly'`);
  for (const flow of flows.slice(1)) await flow.complete("a");
  await arp.removeAfter();
  expect(await arp.runIds()).toEqual(["1", "3"]);
});
