import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startEmbeddedPostgres } from "../../src/db/embedded/postgres.ts";
import { bareClient } from "../support/mcp.ts";
import { scratchDirectory } from "../support/process.ts";
import { startTestServer } from "../support/server.ts";
import { connectSocket } from "../support/websocket.ts";
import { createTask, times } from "../support/work.ts";

const UNAVAILABLE = "the database is unavailable; try again in a moment";

/** Each start has a socket directory of its own, so the URL names a link to the latest. */
async function startPostgresIn(directory) {
  const { url, stop } = await startEmbeddedPostgres(directory);
  onTestFinished(stop);
  const [address, link] = [new URL(url), join(directory, "socket")];
  rmSync(link, { force: true });
  symlinkSync(address.searchParams.get("host"), link);
  address.searchParams.set("host", link);
  return { url: address.href, stop };
}

test("while Postgres restarts under load, requests fail clearly; then they work, and subscriptions miss nothing", async () => {
  const directory = scratchDirectory();
  const postgres = await startPostgresIn(directory);
  const arp = await startTestServer({ DATABASE_URL: postgres.url });
  onTestFinished(arp.stop);
  const { admin } = arp;
  const socket = connectSocket(admin);
  const tasks = await socket.subscribe("subscription { taskCreated { id title assignee { id } } }");
  const mcp = await bareClient(admin);
  await mcp.subscribe("taskCreated");
  const statusOf = async (path) => (await fetch(arp.url + path)).status;

  const failures = new Set();
  let loading = true;
  onTestFinished(() => {
    loading = false;
  });
  const load = times(6, async () => {
    while (loading) {
      await createTask(admin, { assigneeId: "1" })
        .then((task) => admin.get("mutation($id: ID!) { completeTask(id: $id) { status { code } } }", task))
        .catch((error) => failures.add(error.message));
    }
  });
  await tasks.take(30);

  await postgres.stop();
  expect([await statusOf("/healthz"), await statusOf("/readyz")]).toEqual([200, 503]);
  expect((await socket.send("{ me { id } }")).errors[0].message).toBe(UNAVAILABLE);
  expect(await mcp.tool("query", { query: "{ me { id } }" })).toEqual({ isError: true, text: UNAVAILABLE });

  await startPostgresIn(directory);
  await expect.poll(() => statusOf("/readyz")).toBe(200);
  loading = false;
  await Promise.all(load);
  expect([...failures]).toEqual([`UNAVAILABLE: ${UNAVAILABLE}`]);

  await createTask(admin, { title: "last", assigneeId: "1" });
  const stored = (await admin.get("{ tasks { id } }")).map(({ id }) => id).sort();
  for (const stream of [tasks, mcp.records]) {
    await stream.find(({ title }) => title === "last");
    expect(stream.items.map(({ id }) => id).sort()).toEqual(stored);
  }
  expect(arp.logs.filter(({ level }) => level === "error")).toEqual([]);
  await arp.stop();
});
