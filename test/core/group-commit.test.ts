import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { identify } from "../../src/core/access/admission.ts";
import { createTask } from "../../src/core/work/task-create.ts";
import { completeTask, failTask } from "../../src/core/work/task-edit.ts";
import { startWorkflow } from "../../src/core/workflow/start.ts";
import { addOutsider, addService } from "../privacy/stage.ts";
import { useServer } from "../support/server.ts";
import { statementsDuring } from "../support/statements.ts";
import { addTemplate, condition, Flow, join, START, task, UPDATE_TASK } from "../support/workflows.ts";

const arp = useServer();

const contextOf = (actor) => identify(arp.core, { secret: actor.token });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const outcomeOf = (promise) =>
  promise.then(
    () => "ok",
    ({ message }) => message,
  );

/** Requests over sockets arrive together only by chance. These calls do for certain, behind two that take the free places. */
async function together(calls) {
  const ctx = await contextOf(arp.admin);
  const ahead = times(2, () => createTask(ctx, { title: "ahead" }));
  const results = calls.map((call) => call(ctx));
  await Promise.all(ahead);
  return results;
}

const completing = (id, output) => (ctx) => completeTask(ctx, id, output);
const allOf = async (calls) => Promise.all((await together(calls)).map(outcomeOf));

async function startRuns(count, nodes, fields) {
  const template = await addTemplate(arp.admin, nodes, fields);
  const flows = [];
  while (flows.length < count) {
    const { id, openTasks } = await arp.admin.get(START.replace("{ id }", "{ id openTasks { id } }"), template);
    flows.push(Object.assign(new Flow(arp.admin, id), { taskIds: openTasks.map((each) => each.id) }));
  }
  return flows;
}

const twoSteps = (fields = {}) => ({
  first: task([], { assignee: "1", output: { type: "object", required: ["n"] } }),
  second: task(["first"], { assignee: "1", title: "After {{ nodes.first.output.n }}", ...fields }),
});

async function commitsOf(flows) {
  const rows = await arp.sql("SELECT DISTINCT xmin::text FROM workflow_instances WHERE id = ANY($1)", [
    flows.map(({ id }) => id),
  ]);
  return rows.length;
}

/** A transaction that holds what the statement locks until the function that is returned is called. */
async function holding(statement) {
  const client = new pg.Client(arp.databaseUrl);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`BEGIN; ${statement}`);
  return () => client.query("COMMIT");
}

/** Has Postgres run `action` as a change commits that made a task of this title. */
async function atCommitOf(title, action) {
  await arp.sql(`
    CREATE FUNCTION at_commit() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${action}; RETURN NULL; END $$;
    CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON tasks INITIALLY DEFERRED FOR EACH ROW
      WHEN (NEW.title = '${title}') EXECUTE FUNCTION at_commit()`);
  onTestFinished(() => arp.sql("DROP FUNCTION at_commit CASCADE"));
}

test("steps of different runs share one commit, and as many statements serve 30 as 3", async () => {
  const counts = [];
  for (const count of [3, 30]) {
    const flows = await startRuns(count, twoSteps());
    const sent = await statementsDuring(() => allOf(flows.map(({ taskIds }, n) => completing(taskIds[0], { n }))));
    // A connection that the pool opens meanwhile sets a lock_timeout too.
    const opensGroup = (text) => text.includes("SET LOCAL lock_timeout");
    const [wire] = sent.find(([, text]) => opensGroup(text));
    const own = sent.flatMap(([each, text]) => (each === wire ? text : []));
    const begin = own.findIndex(opensGroup);
    counts.push(own.indexOf("COMMIT", begin) - begin);
    expect(await commitsOf(flows)).toBe(1);
    for (const [n, flow] of flows.entries()) expect(await flow.attempts()).toEqual(["first", `After ${n}`]);
  }
  expect(counts).toEqual([10, 10]);
});

const large = Object.fromEntries(times(30, (n) => [`later${n}`, task([n ? `later${n - 1}` : "second"])]));

test.each([
  ["a task for a user", twoSteps(), 1],
  ["a task for a role", twoSteps({ assignee: "role:admin" }), 1],
  ["a task in a large graph", { ...twoSteps(), ...large }, 1],
  ["a task for nobody who exists", twoSteps({ assignee: "{{ 'nobody' }}@example.com" }), 3],
  ["the end", { first: task(), gate: condition(["first"], { expression: "true" }) }, 1],
  ["a task for each of a list", twoSteps({ forEach: "[1, 2]" }), 3],
  ["a task with a long text", twoSteps({ content: "long ".repeat(5000) }), 3],
])("a step to %s leaves the same history and inbox in a group as alone", async (_, nodes, commits) => {
  const [alone, ...grouped] = await startRuns(4, nodes);
  await alone.complete("first", { n: 1 });
  expect(await allOf(grouped.map(({ taskIds }) => completing(taskIds[0], { n: 1 })))).toEqual(["ok", "ok", "ok"]);
  const traceOf = async ({ id }) => {
    const events = await arp.sql(
      `SELECT "table", operation, "actorId", hops, audience, record::json,
         ARRAY(SELECT kind || "userId" FROM inbox_items WHERE "eventId" = events.id) AS inbox
       FROM events WHERE "workflowInstanceId" = $1 ORDER BY id`,
      [id],
    );
    const { openTasks, ...run } = await new Flow(arp.admin, id).read(
      "status openTasks { title } workflowNodes { status }",
    );
    const isOwn = /At$|^(taskId|workflowInstanceId)$/;
    return JSON.parse(
      JSON.stringify({ events, run, openTasks }, (key, value) => (isOwn.test(key) ? value !== null : value)),
    );
  };
  for (const flow of grouped) expect(await traceOf(flow)).toEqual(await traceOf(alone));
  expect(await commitsOf(grouped)).toBe(commits);
});

test("starts, steps, failures and new tasks share a commit", async () => {
  const flows = await startRuns(2, twoSteps());
  const template = await addTemplate(arp.admin, twoSteps());
  // The first start reads the definition, which it does alone.
  await arp.admin.get(START, template);
  const [started, , , made] = await Promise.all(
    await together([
      (ctx) => startWorkflow(ctx, template.id, { context: '{"from": "a group"}' }),
      completing(flows[0].taskIds[0], { n: 1 }),
      (ctx) => failTask(ctx, flows[1].taskIds[0], "no luck"),
      (ctx) => createTask(ctx, { title: "plain", assigneeId: "1" }),
    ]),
  );
  const flow = new Flow(arp.admin, started.id);
  expect(await commitsOf([flow, ...flows])).toBe(1);
  const [{ shared }] = await arp.sql(
    "SELECT (SELECT xmin FROM tasks WHERE id = $1) = xmin AS shared FROM workflow_instances WHERE id = $2",
    [made.id, flow.id],
  );
  expect(shared).toBe(true);
  expect(await flow.read("context openTasks { title }")).toEqual({
    context: '{"from": "a group"}',
    openTasks: [{ title: "first" }],
  });
  expect(await flows[1].node("first")).toMatchObject({ status: "ready", task: { status: { code: "failed" } } });
});

test("each refusal reaches its own caller, and the others are stored together", async () => {
  const serviceId = (await addService(arp.admin)).id;
  const flows = await startRuns(5, twoSteps(), { serviceId });
  const ids = flows.map(({ taskIds }) => taskIds[0]);
  const outsider = await contextOf(await addOutsider(arp));
  await flows[3].complete("first", { n: 1 });
  expect(
    await allOf([
      completing(ids[0], { n: 1 }),
      completing(ids[1], {}),
      () => completeTask(outsider, ids[2], { n: 1 }),
      completing(ids[3], { n: 2 }),
      completing("999999"),
      (ctx) => createTask(ctx, { title: "lost", assigneeId: "999999" }),
      () => createTask(outsider, { title: "intruding", serviceId }),
      completing(ids[4], { n: 1 }),
    ]),
  ).toEqual([
    "ok",
    "output does not match the task's schema: output.n is required",
    "task not found",
    expect.stringContaining("is already"),
    "task not found",
    "user not found",
    "service not found",
    "ok",
  ]);
  expect(await commitsOf([flows[0], flows[4]])).toBe(1);
  expect(await Promise.all(flows.map(async (flow) => (await flow.attempts()).length))).toEqual([2, 1, 1, 2, 2]);
});

test("steps of one run that arrive together take turns, so its join opens one task", async () => {
  const nodes = { a: task(), b: task(), c: task(), all: join(["a", "b", "c"]), last: task(["all"]) };
  const flows = await startRuns(3, nodes);
  const calls = flows.flatMap(({ taskIds }) => [...taskIds, taskIds[0]].map((id) => completing(id)));
  expect(new Set(await allOf(calls))).toEqual(new Set(["ok"]));
  for (const flow of flows) expect(await flow.attempts()).toEqual(["a", "b", "c", "last"]);
});

test.each([
  ["its run", (flow) => `SELECT FROM workflow_instances WHERE id = ${flow.id} FOR UPDATE`],
  ["its next assignee", (_, user) => `SELECT FROM users WHERE id = ${user.id} FOR UPDATE`],
])("a step that waits for the lock on %s holds up no other", async (_, lock) => {
  const user = await arp.user();
  const [blocked] = await startRuns(1, twoSteps({ assignee: user.id }));
  const others = await startRuns(3, twoSteps());
  const release = await holding(lock(blocked, user));
  const [waiting, ...rest] = await together(
    [blocked, ...others].map(({ taskIds }) => completing(taskIds[0], { n: 1 })),
  );
  await Promise.all(rest);
  expect(await blocked.attempts()).toEqual(["first"]);
  await release();
  await waiting;
  expect((await blocked.task("second")).assigneeId).toBe(user.id);
});

test("steps that wait alone for locks keep no later one waiting", async () => {
  const [free, ...blocked] = await startRuns(4, twoSteps());
  const release = await holding(
    `SELECT FROM workflow_instances WHERE id IN (${blocked.map(({ id }) => id)}) FOR UPDATE`,
  );
  const ctx = await contextOf(arp.admin);
  const waiting = blocked.map(({ taskIds }) => completeTask(ctx, taskIds[0], { n: 1 }));
  await free.complete("first", { n: 1 });
  expect(await free.attempts()).toEqual(["first", "After 1"]);
  await release();
  await Promise.all(waiting);
});

test("a step that Postgres refuses fails alone", async () => {
  const flows = await startRuns(3, twoSteps());
  await atCommitOf("After 101", "RAISE 'not this one'");
  const outcomes = await allOf(flows.map(({ taskIds }, n) => completing(taskIds[0], { n: 100 + n })));
  expect(outcomes).toEqual(["ok", "not this one", "ok"]);
  expect(await Promise.all(flows.map((flow) => flow.attempts()))).toEqual([
    ["first", "After 100"],
    ["first"],
    ["first", "After 102"],
  ]);
});

test("nobody is answered before the commit", async () => {
  const flows = await startRuns(3, twoSteps());
  await atCommitOf("After 200", "SET LOCAL lock_timeout = 0; PERFORM pg_advisory_xact_lock(200)");
  const release = await holding("SELECT pg_advisory_xact_lock(200)");
  let answered = 0;
  const steps = await together(flows.map(({ taskIds }, n) => completing(taskIds[0], { n: 200 + n })));
  for (const step of steps) void step.then(() => answered++);
  await expect.poll(() => arp.sql("SELECT FROM pg_locks WHERE objid = 200 AND NOT granted")).toHaveLength(1);
  expect(answered).toBe(0);
  await release();
  await Promise.all(steps);
  expect(await commitsOf(flows)).toBe(1);
});

test("a group whose commit may have happened is not run again", async () => {
  await atCommitOf("cut off", "PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(60)");
  const calls = ["beside", "cut off", "beside"].map((title) => (ctx) => createTask(ctx, { title }));
  const results = await Promise.allSettled(await together(calls));
  expect(results.map(({ reason }) => reason?.name)).toEqual(times(3, () => "DatabaseUnavailable"));
  expect(await arp.sql("SELECT FROM tasks WHERE title = 'beside'")).toEqual([]);
});

test("nextTasks has the open tasks of other branches, and none that the caller does not see", async () => {
  const next = async (actor, id) =>
    (await actor.get(`mutation { completeTask(id: ${id}) { nextTasks { title serviceId } } }`)).nextTasks;
  const [open] = await startRuns(1, { a: task(), b: task(), afterA: task(["a"]) });
  expect((await next(arp.admin, open.taskIds[0])).map(({ title }) => title)).toEqual(["b", "afterA"]);

  const member = await addOutsider(arp);
  const serviceId = (await addService(member)).id;
  const own = { assignee: member.id };
  const nodes = { a: task([], own), b: task(["a"], own), c: task(["b"], { assignee: "1" }) };
  const [seen, closed] = await startRuns(2, nodes, { serviceId });
  expect(await next(member, seen.taskIds[0])).toEqual([{ title: "b", serviceId }]);
  expect(await next(member, (await seen.task("b")).id)).toEqual([{ title: "c", serviceId }]);

  const guest = await addOutsider(arp);
  await closed.onTask("a", UPDATE_TASK, { input: { assigneeId: guest.id } });
  expect(await next(guest, closed.taskIds[0])).toEqual([]);
});
