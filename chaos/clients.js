// What stands outside the servers: callers that retry, live streams, and a webhook receiver.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Webhook } from "standardwebhooks";
import { ArpClient } from "../dist/client/index.js";

/** Sends an operation until it is answered, to the other server after each failure. A refusal is thrown. */
export function callerOf(urls, token, signal) {
  const clients = urls.map((url) => new ArpClient({ url, token }));
  let turn = 0;
  return async (query, variables) => {
    for (let server = turn++; ; server++) {
      signal.throwIfAborted();
      try {
        return Object.values(await clients[server % clients.length].request(query, variables))[0];
      } catch (error) {
        if (!error.isTemporary) throw error;
        await sleep(100);
      }
    }
  };
}

/** Watches every change to a task on one server. `stretches` has the event ids of each connection. */
export function watchTasks(url, token) {
  const stretches = [];
  const client = new ArpClient({ url, token, onConnection: (state) => state === "connected" && stretches.push([]) });
  const stopping = new AbortController();
  const query =
    'subscription { watch(tables: [{ table: "tasks", operations: [CREATE, UPDATE, DELETE], fields: ["id"] }]) { id actor { id } } }';
  const watching = (async () => {
    while (!stopping.signal.aborted) {
      try {
        for await (const { watch } of client.stream(query, {}, stopping)) stretches.at(-1).push(watch.id);
      } catch (error) {
        if (!error.isTemporary) throw error;
        stretches.push([]);
        await sleep(100);
      }
    }
  })();
  const stop = async () => {
    stopping.abort();
    await watching;
    await client.close();
  };
  return { stretches, stop };
}

/** Verifies each delivery, and turns one in fifty away at first. `webhookIds` has those of each event that it took. */
export async function startReceiver() {
  const receiver = { secret: null, webhookIds: new Map(), badSignatures: 0 };
  const turnedAway = new Set();
  const server = createServer(async (req, res) => {
    const body = await text(req).catch(() => null);
    if (body === null) return;
    try {
      const { id } = new Webhook(receiver.secret).verify(body, req.headers);
      if (id % 50 === 0 && !turnedAway.has(id)) {
        turnedAway.add(id);
        return res.writeHead(503).end();
      }
      receiver.webhookIds.set(id, (receiver.webhookIds.get(id) ?? new Set()).add(req.headers["webhook-id"]));
    } catch {
      receiver.badSignatures++;
    }
    res.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(receiver, {
    url: `http://127.0.0.1:${server.address().port}`,
    stop: () => server.close().closeAllConnections(),
  });
}
