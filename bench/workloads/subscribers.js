import { once } from "node:events";
import WebSocket from "ws";
import { clientOf } from "../harness/client.js";
import { createAgent } from "./tasks.js";

/** A new agent, as a client with a key of its own. */
export async function agentClient(server, admin, name) {
  const userId = await createAgent(admin, name);
  const { createApiKey } = await admin.send(
    'mutation ($userId: ID!) { createApiKey(input: { name: "bench", userId: $userId }) { secret } }',
    { userId },
  );
  return { ...clientOf(server, createApiKey.secret), userId };
}

/** An open subscription on a socket of its own. `next()` gives the data of the first event after the call. */
export async function subscribe(lab, server, { headers }, query) {
  const socket = new WebSocket(`${server.url.replace("http", "ws")}/query`, "graphql-transport-ws");
  lab.defer(() => socket.terminate());
  const send = (message) => socket.send(JSON.stringify(message));
  const next = async () => {
    const [text] = await once(socket, "message");
    const { type, payload } = JSON.parse(text);
    if (type !== "next" || payload.errors) throw new Error(`${query} got ${text}`);
    return payload.data;
  };
  await once(socket, "open");
  send({ type: "connection_init", payload: headers });
  await once(socket, "message");
  send({ id: "events", type: "subscribe", payload: { query } });
  // A subscription is not acknowledged, but it is open before a later query is complete.
  send({ id: "opened", type: "subscribe", payload: { query: "{ me { id } }" } });
  await new Promise((resolve, reject) => {
    socket.on("message", function hear(text) {
      const { type } = JSON.parse(text);
      if (type === "error") reject(new Error(`${query} got ${text}`));
      if (type === "complete") resolve(socket.off("message", hear));
    });
  });
  return { next };
}
