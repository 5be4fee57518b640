import { expect, test } from "vitest";
import { bareClient } from "../support/mcp.ts";
import { useServer } from "../support/server.ts";
import { PROTOCOLS, rawSocket, subscribe } from "../support/websocket.ts";
import { createTask, times } from "../support/work.ts";

const arp = useServer();
const TOO_SLOW = "too slow: over the limit of 32 MiB";

const createMany = (count, input) =>
  arp.admin.data(
    `mutation($input: NewTask!) { ${times(count, (n) => `t${n}: createTask(input: $input) { id }`).join(" ")} }`,
    {
      input: { title: "task", ...input },
    },
  );

test("a burst of 5,000 arrives whole on both subprotocols and on MCP", async () => {
  const agent = await arp.agent();
  const streams = await Promise.all(
    PROTOCOLS.map((protocol) => subscribe(agent, "subscription { taskCreated { id } }", { protocol })),
  );
  const mcp = await bareClient(agent);
  await mcp.subscribe("taskCreated");
  const made = await Promise.all(times(20, () => createMany(250, { assigneeId: agent.id })));
  const idsOf = (tasks) => tasks.map(({ id }) => id).sort();
  for (const stream of [...streams, mcp.records]) {
    expect(idsOf(await stream.take(5000))).toEqual(idsOf(made.flatMap(Object.values)));
  }
});

test("clients that stop reading are disconnected with a reason and no gap, and one that reads gets everything", async () => {
  const agent = await arp.agent();
  const sockets = await Promise.all(PROTOCOLS.map((protocol) => rawSocket(arp.url, { protocol })));
  for (const socket of sockets) {
    await socket.init(agent.headers);
    socket.start("tasks", "subscription { taskCreated { id content } }");
    socket.start("open", "{ me { id } }");
    await socket.take(2);
    socket.ws.pause();
  }
  const mcp = await bareClient(agent);
  await mcp.subscribe("taskCreated");
  mcp.stream.pause();
  const reader = await subscribe(agent, "subscription { taskCreated { id } }");

  // MCP cuts large records, so it takes many to fill what the kernel holds. Then a few large ones fill the backlog.
  await createMany(200, { assigneeId: agent.id, content: "x".repeat(60_000) });
  for (let n = 0; n < 34; n++) await createTask(arp.admin, { assigneeId: agent.id, content: "x".repeat(1_000_000) });
  mcp.stream.resume();
  for (const socket of sockets) socket.ws.resume();

  const all = await reader.take(234);
  const expectNoGap = (tasks) => expect(tasks.map(({ id }) => ({ id }))).toEqual(all.slice(0, tasks.length));
  for (const socket of sockets) {
    expect(await socket.closed).toEqual({ code: 1013, reason: expect.stringContaining(TOO_SLOW) });
    expectNoGap(socket.items.filter(({ id }) => id === "tasks").map(({ payload }) => payload.data.taskCreated));
  }
  await mcp.closed;
  expect(mcp.messages.items.at(-1).params.data).toContain(TOO_SLOW);
  expectNoGap(mcp.records.items);
});
