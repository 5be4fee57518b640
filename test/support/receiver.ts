import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { Arrivals } from "./arrivals.ts";

/**
 * A webhook endpoint on loopback, closed when the test ends. Its items are `{ path, headers, body, payload }`.
 * `answer(res, count)` writes each response, and may be replaced. `connections` counts the sockets that it accepted.
 */
export async function startReceiver(answer = (res, _count) => res.end()) {
  const receiver = Object.assign(new Arrivals(), { answer, connections: 0 });
  const server = createServer(async (req, res) => {
    const body = await text(req).catch(() => null);
    if (body === null) return;
    receiver.push({ path: req.url, headers: req.headers, body, payload: body && JSON.parse(body) });
    receiver.answer(res, receiver.items.length);
  });
  server.on("connection", () => receiver.connections++);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return Object.assign(receiver, { port, url: `http://127.0.0.1:${port}/hook` });
}

export const ALL = ["CREATE", "UPDATE", "DELETE"];

/** The arguments for `get` or `refusal` that save a subscription, by default to new tasks. */
export const saving = (verb, input, fields = "id webhookSecret") => [
  `mutation($input: SubscriptionInput!) { system { saved: ${verb}Subscription(input: $input) { ${fields} } } }`,
  { input: { name: "subscription", tables: [{ table: "tasks", operations: ["CREATE"] }], ...input } },
];

export const createSaved = async (actor, input, fields) => (await actor.get(...saving("create", input, fields))).saved;
export const updateSaved = async (actor, input, fields) => (await actor.get(...saving("update", input, fields))).saved;

export const deleteSaved = async (actor, { id }) =>
  (await actor.get("mutation($id: String!) { system { deleteSubscription(id: $id) } }", { id })).deleteSubscription;

export const deliveriesOf = (actor, { id }, fields = "status attempts responseStatus error") =>
  actor.get(`query($id: String!) { webhookDeliveries(subscriptionId: $id) { ${fields} } }`, { id });
