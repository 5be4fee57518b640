import { describe, expect, test } from "vitest";
import { PASSWORD } from "../support/actor.ts";
import { bareClient } from "../support/mcp.ts";
import { useServer } from "../support/server.ts";
import { connectSocket, OLDER, PROTOCOLS, rawSocket, subscribe } from "../support/websocket.ts";
import { createTask, sendMessage, times, updateTask } from "../support/work.ts";

const arp = useServer();
const CREATED = "subscription { taskCreated { title } }";
const UNAUTHORIZED = "unauthorized: authentication required";

/** All four subscriptions of an actor. `heard` gives what came before a last message, which it sends. */
async function listen(actor) {
  const socket = await rawSocket(arp.url);
  await socket.init(actor.headers);
  for (const kind of ["taskCreated", "taskUpdated", "taskDeleted"])
    socket.start(kind, `subscription { it: ${kind} { text: title } }`);
  socket.start("messageAdded", "subscription { it: messageAdded { text: content } }");
  socket.start("open", "{ me { id } }");
  await socket.take(2);
  return async function heard() {
    await sendMessage(arp.admin, [actor], "last");
    await socket.find(({ payload }) => payload?.data.it?.text === "last");
    return socket.items.slice(3, -1).map(({ id, payload }) => `${id} ${payload.data.it.text}`);
  };
}

test("a task's events go to its assignee after the change, in order across subscriptions, and to nobody else", async () => {
  const [first, second, bystander] = [await arp.agent(), await arp.agent(), await arp.agent()];
  const listeners = await Promise.all([first, second, bystander, arp.admin].map(listen));
  const task = await createTask(arp.admin, { title: "a", assigneeId: first.id });
  await updateTask(arp.admin, task, { title: "b" });
  await updateTask(arp.admin, task, { title: "c", assigneeId: second.id });
  await arp.admin.get("mutation($id: ID!) { deleteTask(id: $id) }", task);
  await createTask(arp.admin, { title: "unassigned" });
  expect(await Promise.all(listeners.map((heard) => heard()))).toEqual([
    ["taskCreated a", "taskUpdated b"],
    ["taskUpdated c", "taskDeleted c"],
    [],
    [],
  ]);
});

test("a message goes once to each receiver, and to its sender only as a receiver", async () => {
  const [sender, receiver] = [await arp.agent(), await arp.agent()];
  const listeners = await Promise.all([sender, receiver, arp.admin].map(listen));
  await sendMessage(sender, [receiver, receiver], "a");
  await sendMessage(sender, [receiver, sender], "b");
  await sender.refusal(`mutation { createMessage(input: { content: "c", receivers: [${receiver.id}, 9999] }) { id } }`);
  expect(await Promise.all(listeners.map((heard) => heard()))).toEqual([
    ["messageAdded b"],
    ["messageAdded a", "messageAdded b"],
    [],
  ]);
});

test.each(PROTOCOLS)("nested fields resolve on taskDeleted over %s", async (protocol) => {
  const agent = await arp.agent({ roles: ["user"] });
  const service = await arp.admin.get(`mutation { createService(input: { name: "${protocol}" }) { id } }`);
  const task = await createTask(arp.admin, { assigneeId: agent.id, serviceId: service.id });
  const fields =
    "isOpen assignee { roles { name } } createdBy { id } status { code } service { name } workflowNodes { id }";
  const deleted = await subscribe(agent, `subscription { taskDeleted { ${fields} } }`, { protocol });
  await arp.admin.get("mutation($id: ID!) { deleteTask(id: $id) }", task);
  expect(await deleted.next()).toEqual({
    isOpen: true,
    assignee: { roles: [{ name: "user" }] },
    createdBy: { id: "1" },
    status: { code: "open" },
    service: { name: protocol },
    workflowNodes: [],
  });
});

test("the updates of concurrent writers arrive in the order of their commits", async () => {
  const agent = await arp.agent();
  const task = await createTask(arp.admin, { assigneeId: agent.id });
  const updates = await subscribe(agent, "subscription { taskUpdated { title assignee { id } } }");
  await Promise.all(times(60, (n) => updateTask(arp.admin, task, { title: `title ${n}` })));
  const titles = (await updates.take(60)).map(({ title }) => title);
  const logged = await arp.sql(
    `SELECT record::json->>'title' AS title FROM events WHERE "table" = 'tasks' AND "recordId" = $1 ORDER BY id OFFSET 1`,
    [task.id],
  );
  expect(titles).toEqual(logged.map(({ title }) => title));
  expect(await agent.get("query($id: ID!) { task(id: $id) { title } }", task)).toEqual({ title: titles.at(-1) });
});

describe("a credential that ends", () => {
  const changePassword = `mutation { changePassword(current: "${PASSWORD}", new: "another password") { token } }`;
  const revokeKey = async (agent) =>
    agent.get("mutation($id: ID!) { revokeApiKey(id: $id) }", (await agent.get("{ apiKeys { id } }"))[0]);

  test.each([
    ["a logout", "user", (user) => user.get("mutation { logout }")],
    ["a changed password", "user", (user) => user.get(changePassword)],
    ["a revoked key", "agent", revokeKey],
    ["a deleted user", "agent", ({ id }) => arp.admin.get(`mutation { deleteUser(id: ${id}) }`)],
  ])("by %s closes open sockets and MCP subscriptions, and stops the tools", async (_, kind, end) => {
    const actor = await arp[kind]();
    const sockets = await Promise.all(PROTOCOLS.map((protocol) => subscribe(actor, CREATED, { protocol })));
    const [subscribed, idle] = [await bareClient(actor), await bareClient(actor)];
    await subscribed.subscribe("taskCreated");
    await end(actor);
    for (const { closed } of sockets) expect(await closed).toEqual({ code: 4403, reason: UNAUTHORIZED });
    await subscribed.closed;
    expect(subscribed.messages.items.at(-1).params.data).toBe(UNAUTHORIZED);
    expect(await idle.tool("query", { query: "{ me { id } }" })).toEqual({ text: UNAUTHORIZED, isError: true });
  });
});

describe("on a server that is locked down", () => {
  const locked = useServer();

  test("a removed role ends the subscriptions that needed it before their next event", async () => {
    await locked.admin.get("mutation { updateRole(id: 4, input: { permissions: [] }) { id } }");
    const agent = await locked.agent({ permissions: ["task:read"] });
    const socket = connectSocket(agent, { protocol: OLDER });
    const tasks = await socket.subscribe(CREATED);
    const mcp = await bareClient(agent);
    await mcp.subscribe("taskCreated");
    await locked.admin.get(`mutation { updateUser(id: ${agent.id}, input: { roles: [] }) { id } }`);
    await createTask(locked.admin, { assigneeId: agent.id });

    const missing = "unauthorized: missing task:read permission";
    await expect(tasks.next()).rejects.toThrow(missing);
    await expect(socket.subscribe(CREATED)).rejects.toThrow(missing);
    expect((await mcp.messages.find(({ method }) => method)).params.data).toContain(missing);
    expect((await mcp.subscribe("taskCreated")).error.message).toBe(missing);
  });
});
