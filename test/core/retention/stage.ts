import { expect, onTestFinished } from "vitest";
import { removeOld } from "../../../src/core/retention/retention.ts";
import { indexed } from "../../support/search.ts";
import { startTestServer } from "../../support/server.ts";

export const DAY = 86_400_000;
const PERIOD_SECONDS = 86_400;

/** A server that removes only when it is told to, with a period of one day. It must log no fault. */
export async function serve(env = {}) {
  const arp = await startTestServer({ ARP_WEBHOOK_ALLOW_PRIVATE: "true", ...env });
  onTestFinished(async () => {
    await arp.stop();
    expect(arp.logs.filter(({ level }) => level === "error")).toEqual([]);
  });
  const removeNow = async () => {
    // An event stays until the server's feed has passed it.
    const [{ newest }] = await arp.sql("SELECT coalesce(max(id), 0)::int AS newest FROM events");
    await expect.poll(() => arp.core.feed.cursor).toBeGreaterThanOrEqual(newest);
    while (await removeOld(arp.core, PERIOD_SECONDS));
  };
  return {
    ...arp,
    removeNow,
    async removeAfter(ms = 2 * DAY) {
      await indexed(arp);
      arp.skipTime(ms);
      await removeNow();
    },
    /** The tables, of these, that have rows. */
    async withRows(...tables) {
      const rows = await arp.sql(
        tables.map((name) => `(SELECT '${name}' AS name FROM ${name} LIMIT 1)`).join(" UNION ALL "),
      );
      return rows.map(({ name }) => name);
    },
    logged: async (table) =>
      (await arp.admin.get("query($table: String) { events(filter: { table: $table }) { record } }", { table })).map(
        ({ record }) => record.title ?? record.content ?? record.status,
      ),
    runIds: async () => (await arp.admin.get("{ workflowInstances { id } }")).map(({ id }) => id),
  };
}

export async function emptyInbox(actor) {
  const items = await actor.get("{ inbox { id } }");
  await actor.get("mutation($ids: [ID!]!) { ackInbox(ids: $ids) }", { ids: items.map(({ id }) => id) });
}
