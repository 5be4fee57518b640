import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";

const arp = useServer();

const addTask = (input) => arp.admin.get("mutation($input: NewTask!) { createTask(input: $input) { id } }", { input });
const say = (from, content, ...to) =>
  from.get(
    "mutation($content: String!, $to: [ID!]!) { createMessage(input: { content: $content, receivers: $to }) { id } }",
    {
      content,
      to: to.map((user) => user.id),
    },
  );

test("myPermissions has those of everyone beside those of the caller's roles", async () => {
  const user = await arp.user({ permissions: ["workflow:start"] });
  const codes = await user.get("{ myPermissions }");
  expect(codes.filter((code) => !code.endsWith(":read"))).toEqual([
    "service:create",
    "task:create",
    "note:create",
    "message:create",
    "workflow:start",
    "document:create",
  ]);
});

test("myTasks lists own and offered open tasks by priority, due date and age, and pages by skip", async () => {
  const user = await arp.user({ roles: ["user"] });
  await addTask({ title: "low", priority: "low", assigneeId: user.id });
  await addTask({ title: "undated", assigneeId: user.id });
  await addTask({ title: "offered", candidateRoleId: "3", dueDate: "2030-01-01" });
  await addTask({ title: "high", priority: "high", assigneeId: user.id });
  await addTask({ title: "done", priority: "high", assigneeId: user.id, statusId: "3" });
  await addTask({ title: "another's", priority: "high", assigneeId: arp.admin.id });
  await addTask({ title: "another role's", priority: "high", candidateRoleId: "2" });

  const titles = async (args) => (await user.get(`{ myTasks${args} { title } }`)).map((task) => task.title);
  expect(await titles("")).toEqual(["high", "offered", "undated", "low"]);
  expect(await titles("(first: 2, skip: 1)")).toEqual(["offered", "undated"]);
});

test("conversations has each partner once with the last message, and nothing of other people's", async () => {
  const [ann, bob, cem] = [await arp.user(), await arp.user(), await arp.user()];
  await say(ann, "to both", bob, cem);
  await say(bob, "back", ann);
  await say(bob, "private", cem);
  expect(await ann.get("{ conversations { user { id } lastMessage { content } } }")).toEqual([
    { user: { id: bob.id }, lastMessage: { content: "back" } },
    { user: { id: cem.id }, lastMessage: { content: "to both" } },
  ]);
});

test("agents tells who is connected, their backlog and their tokens, to those who manage agents", async () => {
  const [busy, away] = [await arp.agent(), await arp.agent()];
  await addTask({ title: "waits", assigneeId: away.id });
  const statuses = () => arp.admin.get("{ agents { agent { id } isConnected backlog tokensToday } }");
  await busy.get("mutation { startAgentRun(input: { reserve: { tokens: 700 } }) { tokens } }");
  await expect.poll(statuses).toEqual([
    { agent: { id: busy.id }, isConnected: true, backlog: 0, tokensToday: 700 },
    { agent: { id: away.id }, isConnected: false, backlog: 1, tokensToday: 0 },
  ]);
  arp.skipTime(10_000);
  expect((await statuses())[0].isConnected).toBe(false);
  expect((await busy.refusal("{ agents { backlog } }")).message).toBe("unauthorized: missing agent:manage permission");
});

test("an instance shows the definition that it began with, and a node all its attempts", async () => {
  const definition = '{"nodes": {"a": {"type": "task", "assignee": "1", "retryDelay": 0}}}';
  const { id } = await arp.admin.get(
    'mutation($definition: String!) { createWorkflowTemplate(input: { name: "t", definition: $definition }) { id } }',
    { definition },
  );
  const started = await arp.admin.get(
    "mutation($id: ID!) { startWorkflow(templateId: $id, input: {}) { id workflowNodes { task { id } } } }",
    { id },
  );
  await arp.admin.get(
    "mutation($id: ID!, $definition: String!) { updateWorkflowTemplate(id: $id, input: { definition: $definition }) { id } }",
    { id, definition: `${definition} ` },
  );
  await arp.admin.get('mutation($id: ID!) { failTask(id: $id, reason: "no") { id } }', started.workflowNodes[0].task);

  const query =
    "query($id: ID!) { workflowInstance(id: $id) { definition startedBy { id } workflowNodes { attempts { id failureReason } } } }";
  const instance = await arp.admin.get(query, started);
  expect(instance).toMatchObject({
    definition,
    startedBy: { id: "1" },
    workflowNodes: [{ attempts: [{ failureReason: "no" }, { failureReason: null }] }],
  });

  const retry = instance.workflowNodes[0].attempts[1];
  await arp.admin.get("mutation($id: ID!) { deleteTask(id: $id) }", retry);
  expect((await arp.admin.refusal("mutation($id: ID!) { completeTask(id: $id) { id } }", retry)).code).toBe("CONFLICT");
});

test("a start and a completion tell which tasks are open next", async () => {
  const task = (...dependsOn) => ({ type: "task", dependsOn });
  const definition = JSON.stringify({ nodes: { a: task(), b: task("a"), c: task("a") } });
  const save =
    'mutation($definition: String!) { createWorkflowTemplate(input: { name: "next", definition: $definition }) { id } }';
  const template = await arp.admin.get(save, { definition });
  const { openTasks } = await arp.admin.get(
    "mutation($id: ID!) { startWorkflow(templateId: $id, input: {}) { openTasks { id title } } }",
    template,
  );
  expect(openTasks.map(({ title }) => title)).toEqual(["a"]);

  const complete = async (task) =>
    (await arp.admin.get("mutation($id: ID!) { completeTask(id: $id) { nextTasks { id title } } }", task)).nextTasks;
  const [b, c] = await complete(openTasks[0]);
  expect([b.title, c.title]).toEqual(["b", "c"]);
  expect(await complete(b)).toEqual([c]);
  expect(await complete(c)).toEqual([]);
  expect(await complete(await addTask({ title: "plain" }))).toEqual([]);
});

test("a user is manageable by those who hold all that they do", async () => {
  const [manager, plain] = [await arp.user({ roles: ["manager"] }), await arp.user()];
  const query = `{ above: user(id: 1) { isManageable } below: user(id: ${plain.id}) { isManageable } me { isManageable } }`;
  expect(await manager.data(query)).toEqual({
    above: { isManageable: false },
    below: { isManageable: true },
    me: { isManageable: true },
  });
});
