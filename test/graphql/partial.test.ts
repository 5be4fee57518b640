import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { connectSocket } from "../support/websocket.ts";

const arp = useServer();
const MIB = 1024 * 1024;

async function mutateOverMcp(actor, mutation) {
  const post = (body, headers) =>
    fetch(`${arp.url}/mcp`, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        accept: "application/json, text/event-stream",
        ...actor.headers,
        ...headers,
      },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, ...body }),
    });
  const opened = await post({ method: "initialize", params: { protocolVersion: "2025-11-25" } });
  const session = { "mcp-session-id": opened.headers.get("mcp-session-id") };
  return (
    await (await post({ method: "tools/call", params: { name: "mutate", arguments: { mutation } } }, session)).json()
  ).result;
}

test("after a failure under system, the fields behind it do not run", async () => {
  const create = (table) =>
    `createSubscription(input: { name: "n", tables: [{ table: "${table}", operations: [CREATE] }] }) { id }`;
  expect((await arp.admin.refusal(`mutation { system { a: ${create("nothing")} b: ${create("tasks")} } }`)).code).toBe(
    "BAD_USER_INPUT",
  );
  // Edits of subscriptions take turns, so a stray one would have committed before this one.
  const { createSubscription: only } = await arp.admin.get(`mutation { system { ${create("notes")} } }`);
  expect(await arp.admin.get("{ savedSubscriptions { id } }")).toEqual([only]);
});

test("one large event reaches all of a socket's many subscriptions", async () => {
  const socket = connectSocket(arp.admin);
  const subscriptions = await Promise.all(
    Array.from({ length: 40 }, () => socket.subscribe("subscription { taskCreated { id } }")),
  );
  const input = { title: "large", content: "x".repeat(MIB), assigneeId: "1" };
  const task = await arp.admin.get("mutation($input: NewTask!) { createTask(input: $input) { id } }", { input });
  expect(await Promise.all(subscriptions.map((each) => each.next()))).toEqual(Array(40).fill(task));
});

test("a list is not refused for large fields that it does not select", async () => {
  await arp.sql(
    `INSERT INTO notes (title, content, "userId", "createdAt", "updatedAt") SELECT n, repeat('x', ${MIB}), 1, now(), now() FROM generate_series(1, 90) n`,
  );
  expect(await arp.admin.get("{ notes { id ... on Note { title } } }")).toHaveLength(90);
  expect(
    (await arp.admin.get("{ notes(first: 1) { ...Text } } fragment Text on Note { body: content }"))[0].body,
  ).toHaveLength(MIB);
  expect((await arp.admin.refusal("{ notes { content } }")).code).toBe("LIMIT_EXCEEDED");
});

test("a query that has come often enough to be compiled gives the same answers and errors", async () => {
  const query =
    "query($id: ID!) { task(id: $id) { id title dueDate output assignee { email roles { name } } status { code } } }";
  const task = await arp.admin.get(
    'mutation { createTask(input: { title: "hot", assigneeId: "1", dueDate: "2030-01-01" }) { id } }',
  );
  const ask = () =>
    Promise.all(
      [task, { id: "999999" }, { id: "x" }, { id: 1.5 }, {}].map((variables) => arp.admin.send(query, variables)),
    );
  const first = await ask();
  for (let round = 0; round < 10; round++) expect(await ask()).toEqual(first);
  await arp.admin.get(
    'mutation { updateTaskStatus(id: "1", input: { label: "New" }) { id } updateUser(id: "1", input: { email: "new@example.com" }) { id } }',
  );
  expect((await arp.admin.get(query, task)).assignee.email).toBe("new@example.com");
});

test("without read, an update shows only what it set, and MCP names a mutation that never ran", async () => {
  const editor = await arp.user({ permissions: ["note:update", "task:create"] });
  await arp.admin.get('mutation { updateRole(id: "4", input: { permissions: [] }) { id } }');
  expect(await editor.get('mutation { updateNote(id: "1", input: { title: "mine" }) { id title } }')).toEqual({
    id: "1",
    title: "mine",
  });
  expect(await editor.refusal('mutation { updateNote(id: "1", input: {}) { content } }')).toEqual({
    code: "FORBIDDEN",
    message: "unauthorized: missing note:read permission",
  });

  const result = await mutateOverMcp(
    editor,
    'mutation { a: createTask(input: { title: "a" }) { createdBy { id } } b: createTask(input: { title: "b" }) { id } }',
  );
  expect(result).toEqual({
    isError: true,
    content: [
      {
        type: "text",
        text: "unauthorized: missing user:read permission\nThese did not take effect: b\nThese succeeded and must not be repeated: a",
      },
    ],
  });
});
