import fc from "fast-check";
import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { OLDER, rawSocket } from "../support/websocket.ts";
import { damaged, holds } from "./seeded.ts";

const arp = useServer();

const anything = fc.jsonValue({ maxDepth: 2 });
const queries = fc.constantFrom("{ me { id } }", "subscription { taskCreated { id } }", "{ __typename }", "{", "");
const requests = fc.record(
  { query: fc.oneof(queries, queries, anything), variables: anything, operationName: anything, extensions: anything },
  { requiredKeys: ["query"] },
);
const types = ["start", "start", "start", "stop", "data", "ka", "ping", "subscribe", "constructor", "__proto__"];
const messages = fc.record(
  {
    type: fc.oneof({ arbitrary: fc.constantFrom(...types), weight: 5 }, anything),
    id: fc.oneof({ arbitrary: fc.constantFrom("1", "2", 1, 0, "__proto__"), weight: 3 }, anything),
    payload: fc.oneof(
      queries.map((query) => ({ query })),
      requests,
      anything,
    ),
  },
  { requiredKeys: ["type"] },
);
const texts = messages.map((message) => JSON.stringify(message));
const deep = `${"[".repeat(20_000)}${"]".repeat(20_000)}`;
const frames = fc.array(
  fc.oneof(
    { arbitrary: texts, weight: 8 },
    damaged(texts, [...'{}[]",:\\\0']),
    fc.uint8Array(),
    fc.constantFrom(
      deep,
      `{"type":"start","id":${deep}}`,
      `{"type":"start","id":1e999,"payload":{"query":"{ __typename }"}}`,
      `{"type":"start","id":"1","payload":{"query":"query($id: ID!) { task(id: $id) { id } }","variables":{"id":${deep}}}}`,
    ),
  ),
  { maxLength: 12, size: "max" },
);

async function openAndSend(before, sent) {
  // The upgrade carries a credential, so the missing connection_init is all that stands between a start and its data.
  const socket = await rawSocket(arp.url, { protocol: OLDER, headers: arp.admin.headers });
  for (const frame of [...before, ...sent]) socket.ws.send(frame);
  return socket;
}

async function expectStillServed(socket) {
  socket.start("last", "{ me { id } }");
  expect(await socket.find(({ id }) => id === "last")).toEqual({
    id: "last",
    type: "data",
    payload: { data: { me: { id: "1" } } },
  });
  socket.ws.terminate();
  expect(JSON.stringify(socket.items)).not.toContain("INTERNAL_SERVER_ERROR");
}

const INIT = '{"type":"connection_init"}';

test("before connection_init no frame gets data, and the socket can still be initialised", () =>
  holds(50, frames, async (sent) => {
    const socket = await openAndSend(sent, [INIT]);
    await expectStillServed(socket);
    const acknowledged = socket.items.findIndex(({ type }) => type === "connection_ack");
    for (const { type } of socket.items.slice(0, acknowledged)) expect(["error", "connection_error"]).toContain(type);
    expect(socket.items.slice(acknowledged + 1).filter(({ id }) => id !== "last")).toEqual([]);
  }));

test("after it, every answer is a message of the protocol under an id that was sent, and the socket serves on", () =>
  holds(80, frames, async (sent) => {
    const socket = await openAndSend([INIT], sent);
    await expectStillServed(socket);
    for (const { type, id, payload } of socket.items.slice(1).filter((item) => item.id !== "last")) {
      expect(["data", "error", "complete", "connection_error"]).toContain(type);
      if (type !== "connection_error") expect(sent.map(idIn)).toContainEqual(id);
      if (type.endsWith("error")) expect(payload.extensions.code).toMatch(/^[A-Z_]+$/);
    }
  }));

function idIn(frame) {
  try {
    return JSON.parse(frame).id;
  } catch {
    return undefined;
  }
}

test("no payload of connection_init signs anybody in without their credential", () => {
  const credentials = fc.oneof(anything, fc.constantFrom("Bearer", "Bearer a.b.c", "arp_", "arp_\0", "\ud800"));
  const payloads = fc.dictionary(fc.constantFrom("Authorization", "authorization", "headers"), credentials);
  return holds(40, fc.oneof(payloads, anything), async (payload) => {
    const socket = await rawSocket(arp.url, { protocol: OLDER });
    let answer = await socket.init(payload);
    if (answer.type === "connection_ack") {
      socket.start("1", "{ me { id } }");
      answer = await socket.next();
    }
    socket.ws.terminate();
    expect((answer.payload.errors?.[0] ?? answer.payload).extensions.code).toBe("UNAUTHENTICATED");
  });
});
