import { expect, test } from "vitest";
import { Actor, create, missing, outcome, remove, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { startFlow, task } from "../../support/workflows.ts";

const arp = useServer();
const addTask = async (input) => (await arp.admin.get(...create("Task", { title: "task", ...input }))).id;
const complete = (id, output) => [
  "mutation($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { status { code } output } }",
  { id, output },
];
const claim = (id) => ["mutation($id: ID) { claimTask(id: $id) { title assigneeId } }", { id }];
const release = (id) => [`mutation { releaseTask(id: ${id}) { assigneeId status { code } } }`];
const fail = (id) => [`mutation { failTask(id: ${id}, reason: "no paper") { status { code } failureReason } }`];
const addRole = async (name) => (await arp.admin.get(...create("Role", { name }))).id;
const AMOUNT = { type: "object", required: ["amount"], properties: { amount: { type: "number" } } };

test("a new task is open, of medium priority, and the caller's work", async () => {
  expect(
    await arp.admin.get(...create("Task", { title: "first" }, "id content priority createdById status { code }")),
  ).toEqual({
    id: "1",
    content: "",
    priority: "medium",
    createdById: "1",
    status: { code: "open" },
  });
});

test.each([null, ""])("an update keeps omitted fields, and %j clears an id or a date", async (none) => {
  const service = await arp.admin.get(...create("Service", { name: "s" }));
  const id = await addTask({ assigneeId: "1", serviceId: service.id, dueDate: "2030-01-02", priority: "HIGH" });
  const fields = "title assigneeId serviceId dueDate priority";
  expect(await arp.admin.get(...update("Task", id, { title: "new" }, fields))).toEqual({
    title: "new",
    assigneeId: "1",
    serviceId: service.id,
    dueDate: "2030-01-02T00:00:00.000Z",
    priority: "high",
  });
  await arp.admin.get(...update("Task", id, { assigneeId: none, serviceId: none, dueDate: none }));
  expect(await arp.admin.get(`{ task(id: ${id}) { ${fields} } }`)).toEqual({
    title: "new",
    assigneeId: null,
    serviceId: null,
    dueDate: null,
    priority: "high",
  });
});

test("an assignee needs no permission to answer their own task, and only to answer it", async () => {
  const [agent, other] = [await arp.agent(), await arp.agent()];
  const id = await addTask({ assigneeId: agent.id });
  for (const attempt of [complete(id), fail(id), release(id), update("Task", id, { statusId: "2" })]) {
    expect(await other.refusal(...attempt)).toEqual(missing("task:update"));
  }
  for (const input of [{ title: "easier" }, { assigneeId: other.id }, { statusId: "3", priority: "low" }]) {
    expect(await agent.refusal(...update("Task", id, input))).toEqual(missing("task:update"));
  }
  expect(await agent.get(...update("Task", id, { statusId: "2", output: [1] }, "statusId output"))).toEqual({
    statusId: "2",
    output: [1],
  });
  expect(await agent.get(...release(id))).toEqual({ assigneeId: null, status: { code: "open" } });
  expect(await agent.get(...fail(await addTask({ assigneeId: agent.id })))).toEqual({
    status: { code: "failed" },
    failureReason: "no paper",
  });
});

test("completing again is harmless with the same output, and any other answer is a conflict", async () => {
  const id = await addTask({ assigneeId: "1" });
  const done = { status: { code: "done" }, output: { a: 1, b: 2 } };
  expect(await arp.admin.get(...complete(id, { a: 1, b: 2 }))).toEqual(done);
  expect(await arp.admin.get(...complete(id, { b: 2, a: 1 }))).toEqual(done);
  for (const attempt of [complete(id, { a: 2 }), fail(id), release(id), claim(id)]) {
    expect(await arp.admin.refusal(...attempt)).toEqual({ code: "CONFLICT", message: `task ${id} is already done` });
  }
});

test("by no route is a task done with an output that misses its schema", async () => {
  const id = await addTask({ outputSchema: AMOUNT });
  const expectRefused = async (...attempts) => {
    for (const attempt of attempts) {
      expect(await arp.admin.refusal(...attempt)).toEqual({
        code: "BAD_USER_INPUT",
        message: expect.stringContaining("output.amount"),
      });
    }
  };
  await expectRefused(
    create("Task", { title: "born done", outputSchema: AMOUNT, statusId: "3" }),
    complete(id),
    complete(id, { amount: "12" }),
    update("Task", id, { statusId: "3" }),
    update("Task", id, { statusId: "3", output: {} }),
  );
  await arp.admin.get(...update("Task", id, { output: { draft: true } }));
  await expectRefused(complete(id));
  await arp.admin.get(...update("Task", id, { output: { amount: 12 } }));
  expect(await arp.admin.get(...complete(id))).toEqual({ status: { code: "done" }, output: { amount: 12 } });
  await expectRefused(update("Task", id, { output: {} }), update("Task", id, { output: null }));
});

test("of 50 callers who claim one task, exactly one gets it", async () => {
  const candidateRoleId = await addRole("racers");
  const seeded = await arp.sql(`
    WITH made AS (
      INSERT INTO users (email, kind, "createdAt", "updatedAt")
      SELECT n || '@example.com', 'AGENT', now(), now() FROM generate_series(1, 50) n RETURNING id
    ), held AS (INSERT INTO user_roles SELECT id, ${candidateRoleId} FROM made)
    INSERT INTO api_keys (name, "userId", hash, "createdAt")
    SELECT 'race', id, encode(sha256(('arp_' || id)::bytea), 'hex'), now() FROM made RETURNING "userId"::text AS id`);
  const agents = seeded.map((user) => new Actor(arp.url, `arp_${user.id}`, user));
  const id = await addTask({ candidateRoleId });
  const outcomes = (await Promise.all(agents.map((agent) => agent.send(...claim(id))))).map(outcome);
  expect(outcomes.toSorted()).toEqual([...Array(49).fill("CONFLICT"), "ok"]);
  const winner = agents[outcomes.indexOf("ok")];
  expect(await arp.admin.get(`{ task(id: ${id}) { assigneeId } }`)).toEqual({ assigneeId: winner.id });
  expect((await winner.refusal(...claim(id))).code).toBe("CONFLICT");

  for (const title of ["a", "b", "c"]) await addTask({ title, candidateRoleId });
  const taken = await Promise.all(agents.map((agent) => agent.get(...claim())));
  expect(taken.flatMap((task) => task?.title ?? []).sort()).toEqual(["a", "b", "c"]);
});

test("without an id, a claim goes by priority, due date and age, among the caller's offers", async () => {
  const candidateRoleId = await addRole("sorters");
  const [agent, outsider] = [await arp.agent({ roles: ["sorters"] }), await arp.agent()];
  const id = await addTask({ title: "low", priority: "low", dueDate: "2020-01-01", candidateRoleId });
  for (const input of [
    { title: "old" },
    { title: "young" },
    { title: "due", dueDate: "2040-01-01" },
    { title: "high", priority: "high" },
  ]) {
    await addTask({ ...input, candidateRoleId });
  }
  expect((await outsider.refusal(...claim(id))).code).toBe("FORBIDDEN");
  expect(await outsider.refusal(...claim(await addTask()))).toEqual(missing("task:update"));
  expect(await outsider.get(...claim())).toBeNull();
  expect((await arp.admin.refusal(...remove("Role", candidateRoleId))).code).toBe("CONFLICT");
  for (const title of ["high", "due", "old", "young", "low"])
    expect(await agent.get(...claim())).toEqual({ title, assigneeId: agent.id });
  expect(await agent.get(...claim())).toBeNull();
});

test("filters select by assignee, status, openness, offer and text, and combine", async () => {
  const { id: serviceId } = await arp.admin.get(...create("Service", { name: "filtered" }));
  const agent = await arp.agent({ roles: ["user"] });
  await addTask({ serviceId, title: "Été", assigneeId: agent.id, statusId: "2" });
  await addTask({ serviceId, title: "offer", content: "100% Sure", candidateRoleId: "3" });
  await addTask({ serviceId, title: "closed", assigneeId: agent.id, statusId: "5" });
  for (const [filter, titles] of [
    [{}, ["Été", "offer", "closed"]],
    [{ assigneeId: agent.id }, ["Été", "closed"]],
    [{ assigneeId: agent.id, open: true }, ["Été"]],
    [{ open: false }, ["closed"]],
    [{ statusCode: "in_progress" }, ["Été"]],
    [{ statusCode: "unknown" }, []],
    [{ claimable: true }, ["offer"]],
    [{ claimable: false }, ["Été", "closed"]],
    [{ text: "sURE" }, ["offer"]],
    [{ text: "éTÉ" }, ["Été"]],
    [{ text: "%" }, ["offer"]],
    [{ text: "\0" }, []],
  ]) {
    const tasks = await agent.get("query($filter: TaskFilter) { tasks(filter: $filter) { title } }", {
      filter: { serviceId, ...filter },
    });
    expect(
      tasks.map((task) => task.title),
      JSON.stringify(filter),
    ).toEqual(titles);
  }
});

test("deleting a service keeps its tasks and notes", async () => {
  const { id: serviceId } = await arp.admin.get(...create("Service", { name: "brief", participants: ["1"] }));
  const id = await addTask({ serviceId });
  const note = await arp.admin.get(...create("Note", { title: "n", content: "", serviceId }));
  await arp.admin.get(...remove("Service", serviceId));
  expect(await arp.admin.data(`{ task(id: ${id}) { serviceId } note(id: ${note.id}) { serviceId } }`)).toEqual({
    task: { serviceId: null },
    note: { serviceId: null },
  });
});

test("a status of one's own leaves a task open, and cannot be deleted while in use", async () => {
  const status = await arp.admin.get(...create("TaskStatus", { code: "waiting", label: "Waiting" }));
  const task = await arp.admin.get(...create("Task", { title: "x", statusId: status.id }, "id isOpen"));
  expect(task.isOpen).toBe(true);
  expect((await arp.admin.refusal(...remove("TaskStatus", status.id))).code).toBe("CONFLICT");
  await arp.admin.get(...remove("Task", task.id));
  expect(await arp.admin.get(...remove("TaskStatus", status.id))).toBe(true);
});

test("an open task's outputSchema can be changed by those who may edit it, but not that of a workflow's task", async () => {
  const user = await arp.user();
  const id = await addTask({ assigneeId: user.id });
  const change = (outputSchema, of = id) => update("Task", of, { outputSchema });
  await arp.admin.get(...change(AMOUNT));
  expect(outcome(await user.send(...complete(id, {})))).toBe("BAD_USER_INPUT");
  expect(await user.refusal(...change(null))).toEqual(missing("task:update"));
  expect((await arp.admin.refusal(...change({ type: "money" }))).message).toContain("not a valid JSON Schema");
  await arp.admin.get(...change(null));
  await user.get(...complete(id, {}));
  expect(outcome(await arp.admin.send(...change(AMOUNT)))).toBe("CONFLICT");

  const step = await (await startFlow(arp.admin, { a: task() })).task("a");
  expect((await arp.admin.refusal(...change(AMOUNT, step.id))).message).toContain("set by its node");
});
