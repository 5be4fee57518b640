// What stands outside the servers: callers that retry, live streams, and a webhook receiver.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Webhook } from "standardwebhooks";
import { ArpClient, paginate } from "../dist/client/index.js";

let turn = 0;

/** Tries until it is answered, at the other server after each failure. A refusal is thrown. */
export async function untilAnswered(servers, signal, attempt) {
  for (let next = turn++; ; next++) {
    signal.throwIfAborted();
    const { url, givenUp } = servers[next % servers.length];
    if (givenUp.aborted) continue;
    try {
      return await attempt(url, givenUp);
    } catch (error) {
      if (!error.isTemporary && !givenUp.aborted) throw error;
      await sleep(100);
    }
  }
}

/** Sends an operation, and gives its first field. */
export const callerOf = (servers, token, signal) => (query, variables) =>
  untilAnswered(servers, signal, async (url, givenUp) => {
    const data = await new ArpClient({ url, token }).request(query, variables, { signal: givenUp });
    return Object.values(data)[0];
  });

/** For what may have come too late, also after an earlier try of its own whose answer was lost. */
export const unlessLate = (answer) =>
  answer.catch((error) => (error.code === "CONFLICT" ? null : Promise.reject(error)));

export async function readAll(call, list, fields, filter = "") {
  const rows = [];
  const query = `query($first: Int, $after: ID) { ${list}(${filter} first: $first, after: $after) { id ${fields} } }`;
  for await (const row of paginate((page) => call(query, page), 200)) rows.push(row);
  return rows;
}

/** Watches every change to these tables on one server. `stretches` has the events of each connection. */
export function watchTables(url, token, names, fields) {
  const stretches = [];
  const client = new ArpClient({ url, token, onConnection: (state) => state === "connected" && stretches.push([]) });
  const stopping = new AbortController();
  const tables = names.map((table) => ({ table, operations: ["CREATE", "UPDATE", "DELETE"], fields }));
  const query = "subscription($tables: [WatchedTableInput!]) { watch(tables: $tables) { id record actor { id } } }";
  const watching = (async () => {
    while (!stopping.signal.aborted) {
      try {
        for await (const { watch } of client.stream(query, { tables }, stopping)) stretches.at(-1).push(watch);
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
