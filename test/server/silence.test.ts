import { expect, onTestFinished, test } from "vitest";
import { outcome } from "../support/actor.ts";
import { createDatabase } from "../support/database.ts";
import { startDatabaseProxy } from "../support/database-proxy.ts";
import { startTestServer } from "../support/server.ts";
import { subscribe } from "../support/websocket.ts";
import { createTask, times } from "../support/work.ts";

/** The whole server, on the real clock. test/db/watchdog.test.ts holds each wait to its number of seconds. */

const ME = "{ me { id } }";

async function start() {
  const proxy = await startDatabaseProxy(await createDatabase());
  const arp = await startTestServer({ DATABASE_URL: proxy.url });
  onTestFinished(arp.stop);
  return { proxy, arp, readiness: async () => (await fetch(`${arp.url}/readyz`)).status };
}

test("a silent connection fails the request that uses it, and no other", async () => {
  const { proxy, arp, readiness } = await start();
  const silenced = proxy.silenceAt("goes unanswered");
  const stuck = arp.admin.send('mutation { createNote(input: { title: "goes unanswered", content: "" }) { id } }');
  await silenced;
  expect([outcome(await arp.admin.send(ME)), await readiness()]).toEqual(["ok", 200]);
  expect(outcome(await stuck)).toBe("UNAVAILABLE");
  expect(await arp.admin.get("{ notes { id } }")).toEqual([]);
});

test("while the database is silent the server is not ready and requests fail; then they and subscriptions go on", async () => {
  const { proxy, arp, readiness } = await start();
  const tasks = await subscribe(arp.admin, "subscription { taskCreated { id } }");
  proxy.silenceOpenLinks();
  proxy.acceptsInSilence = true;
  // Not ME, which needs no statement for a moment after the subscription has read the caller's rights.
  const answers = Promise.all(times(40, () => arp.admin.send("{ notes { id } }")));
  expect(await readiness()).toBe(503);
  expect(new Set((await answers).map(outcome))).toEqual(new Set(["UNAVAILABLE"]));

  proxy.acceptsInSilence = false;
  await expect.poll(readiness).toBe(200);
  const task = await createTask(arp.admin, { assigneeId: "1" });
  expect(await tasks.next()).toEqual(task);
  expect(arp.logs.filter(({ level }) => level === "error")).toEqual([]);
});

test("a shutdown ends although the database is silent, and closes every connection", async () => {
  const { proxy, arp } = await start();

  proxy.silenceOpenLinks();
  proxy.acceptsInSilence = true;
  await arp.stop();
  await expect.poll(() => proxy.links.filter(({ ended, client }) => !ended && !client.destroyed)).toEqual([]);
});
