// A webhook receiver, and a live stream on each server, which follow the tasks.
import { setTimeout as sleep } from "node:timers/promises";
import { readAll, startReceiver, watchTables } from "../clients.js";

export async function startListeners(stage) {
  const { admin, servers, token, waitFor } = stage;
  const receiver = await startReceiver();
  const streams = servers.map(({ url }) => watchTables(url, token, ["tasks"], ["id"]));
  stage.open.push(receiver, ...streams);
  const tables = [{ table: "tasks", operations: ["CREATE"] }];
  const system = await admin(
    "mutation($input: SubscriptionInput!) { system { createSubscription(input: $input) { webhookSecret } } }",
    { input: { id: "chaos", name: "chaos", tables, webhookUrl: receiver.url } },
  );
  receiver.secret = system.createSubscription.webhookSecret;

  /** Makes one more event, which each stream must come to carry now that the faults are over. */
  async function streamsBehind() {
    const [{ id }] = await admin('{ tasks(filter: { text: "plain" }, first: 1) { id } }');
    await admin(`mutation { updateTask(id: ${id}, input: { content: "${Date.now()}" }) { id } }`);
    const [newest] = await admin(
      `{ events(filter: { table: "tasks", recordId: ${id} }, first: 1, order: NEWEST_FIRST) { id } }`,
    );
    await sleep(1500);
    return streams.filter(({ stretches }) => stretches.at(-1)?.at(-1)?.id !== newest.id).length;
  }

  return {
    async settle() {
      await waitFor("streams", streamsBehind);
      await waitFor("webhooks", async () => {
        const deliveries = await readAll(admin, "webhookDeliveries", "status", 'subscriptionId: "chaos"');
        return deliveries.filter(({ status }) => status === "pending").length;
      });
    },

    async check() {
      const events = await readAll(admin, "events", "operation", 'filter: { table: "tasks" }');
      const created = events.filter((event) => event.operation === "CREATE");
      const places = new Map(events.map(({ id }, index) => [id, index]));
      return {
        "no webhook is missing, or has two ids": [
          ...created.map(({ id }) => receiver.webhookIds.get(id)?.size !== 1 && `event ${id}`),
          receiver.badSignatures > 0 && `${receiver.badSignatures} bad signatures`,
        ],
        "no stream had a gap without a disconnect": streams.flatMap(({ stretches }) => [
          ...stretches.flatMap((heard) =>
            heard.map(({ id }, index) => places.get(id) !== places.get(heard[0].id) + index && `event ${id}`),
          ),
          stretches.at(-1).at(-1)?.id !== events.at(-1).id && "a stream that is still open has fallen silent",
        ]),
      };
    },
  };
}
