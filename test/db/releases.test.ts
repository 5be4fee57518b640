import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { openBackup, restoreBackup } from "../../src/db/backup/restore.ts";
import { migrate, migrateTo } from "../../src/db/migrate.ts";
import { readMigrations } from "../../src/db/migration-files.ts";
import { signIn } from "../support/actor.ts";
import { createDatabase } from "../support/database.ts";
import { runSql } from "../support/postgres.ts";
import { indexed, titlesFor } from "../support/search.ts";
import { startTestServer } from "../support/server.ts";
import { CLAIM, Flow, RESUME, RETRY, SIGNAL, START } from "../support/workflows.ts";

/**
 * releases/ has sample data as a release stored it. None is ever made anew. The build of commit 5ac2397, which is release
 * 0.1.0, made the folder of that name on Postgres 15: its `arp backup`, a `pg_dump` of its database, and what its API answered.
 */
const sample = (name) => fileURLToPath(new URL(`releases/${name}`, import.meta.url));
const unpacked = (name) => String(gunzipSync(readFileSync(sample(name))));

test("released migrations are never edited", async () => {
  const applied = await runSql(
    await createDatabase(),
    "SELECT migration_name, left(checksum, 16) AS checksum FROM _prisma_migrations",
  );
  expect(Object.fromEntries(applied.map((row) => [row.migration_name, row.checksum]))).toMatchObject({
    "0001_initial": "df41032bbc4c83ad",
    "0002_subscriptions": "30ded0e5372dd0a8",
    "0003_agents": "1ae4c33a0fc8ba33",
    "0004_presence": "1b7a314366c5fe49",
  });
});

test("the data of 0.1.0 opens whole, and its waiting workflow finishes", async () => {
  const DATABASE_URL = await createDatabase({ empty: true });
  await restoreBackup(DATABASE_URL, await openBackup(sample("0.1.0.backup")), () => {});
  const { admin, url, stop } = await startTestServer({ DATABASE_URL });
  onTestFinished(stop);

  expect(
    await admin.data(`{
      users { email } services { name notes { title } } messages { senderId } apiKeys(userId: 4) { name }
      savedSubscriptions { id tables { conditions { value } } } agentRuns { status tokens steps }
      events(filter: { table: "tasks", recordId: 1 }) { operation }
    }`),
  ).toEqual({
    users: ["admin", "manager", "user", "scripted-agent"].map((name) => ({ email: `${name}@example.com` })),
    services: [{ name: "Back office", notes: [{ title: "About this demo" }] }],
    messages: [{ senderId: "4" }],
    apiKeys: [{ name: "demo" }],
    savedSubscriptions: [{ id: "urgent", tables: [{ conditions: [{ value: "high" }] }] }],
    agentRuns: [{ status: "completed", tokens: 20, steps: [{ type: "model", text: "Done" }] }],
    events: [{ operation: "CREATE" }, { operation: "UPDATE" }, { operation: "UPDATE" }],
  });

  const templates = await admin.get("{ workflowTemplates { createdBy { id } versions { createdBy { id } } } }");
  expect(templates[0].versions).toEqual([{ createdBy: templates[0].createdBy }]);

  const manager = await signIn(url, "manager@example.com");
  const [approval] = (await manager.get("{ workflowInstance(id: 1) { openTasks { id input } } }")).openTasks;
  expect(approval.input).toEqual({ large: true, read: { supplier: "Example Paper Co.", amount: 4200 } });
  const complete = (task) => manager.get("mutation($id: ID!) { completeTask(id: $id) { nextTasks { id } } }", task);
  await complete((await complete(approval)).nextTasks[0]);
  expect(await manager.get("{ workflowInstance(id: 1) { status } }")).toEqual({ status: "completed" });

  // Events from before the upgrade know where their records lie.
  const placed = async () =>
    (await manager.get("{ events { table record } }")).filter(
      ({ table, record }) => table === "services" || record.serviceId,
    );
  expect((await placed()).map(({ table }) => table)).toEqual(expect.arrayContaining(["services", "notes"]));
  await admin.get("mutation { updateService(id: 1, input: { visibility: PRIVATE, participants: [] }) { id } }");
  expect(await manager.get('{ events(filter: { table: "notes" }) { id } }')).toEqual([]);
  expect(await placed()).toEqual([]);
});

test.for([
  ["database", (url) => runSql(url, unpacked("5ac2397/database.sql.gz"))],
  ["backup", async (url) => restoreBackup(url, await openBackup(sample("5ac2397/data.backup")), () => {})],
])("the %s of 5ac2397 gives the answers that it gave then, and its waiting runs finish", async ([, load]) => {
  const { madeAt, seen } = JSON.parse(unpacked("5ac2397/answers.json.gz"));
  const DATABASE_URL = await createDatabase({ empty: true });
  await load(DATABASE_URL);
  const arp = await startTestServer({ DATABASE_URL }, { at: new Date(madeAt) });
  onTestFinished(arp.stop);
  for (const { token, query, data } of seen) expect(await arp.admin.with({ token }).data(query)).toEqual(data);
  expect(await arp.admin.get(START, { id: "1", input: { idempotencyKey: "invoice 1" } })).toEqual({ id: "1" });
  await indexed(arp);
  expect(await titlesFor(arp.admin, "walrus")).toEqual(["Odd text"]);

  // Each waits for a person, a timer and a signal. The second is paused, and the third has failed.
  const ann = await signIn(arp.url, "ann@example.com");
  const runs = ["1", "2", "3"].map((id) => new Flow(arp.admin, id));
  await runs[1].ask(RESUME);
  await arp.admin.get(RETRY, await runs[2].node("approve"));
  arp.skipTime(3_600_000);
  for (const run of runs) {
    await run.onTask("approve", CLAIM, {}, ann);
    await run.complete("approve", undefined, ann);
    await run.ask(SIGNAL, { name: "paid" });
    await expect.poll(() => run.task("file")).not.toBeNull();
    await run.complete("file", undefined, ann);
    expect(await run.status()).toBe("completed");
  }
});

test("the upgrade counts tasks that were already overdue as told, and no others", async () => {
  const DATABASE_URL = await createDatabase({ empty: true });
  const before = readMigrations()
    .map(({ name }) => name)
    .filter((name) => name < "0013");
  await migrateTo(DATABASE_URL, before);
  await runSql(
    DATABASE_URL,
    `INSERT INTO users (email, "emailKey", kind, "createdAt", "updatedAt") VALUES ('ann@example.com', 'ann@example.com', 'HUMAN', now(), now());
    INSERT INTO tasks (title, content, "createdById", "updatedById", "assigneeId", "dueDate", priority, "barredIds", "createdAt", "updatedAt")
    SELECT days, '', 1, 1, 1, now() + days * interval '1 day', 'low', '{}', now(), now() FROM unnest('{-1, 1}'::int[]) AS days`,
  );
  await migrate(DATABASE_URL);
  const untold = await runSql(DATABASE_URL, 'SELECT title FROM tasks WHERE "toldOverdueAt" IS NULL');
  expect(untold).toEqual([{ title: "1" }]);
  expect(await runSql(DATABASE_URL, "SELECT id FROM inbox_items")).toEqual([]);
});
