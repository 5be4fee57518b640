import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { openBackup, restoreBackup } from "../../src/db/backup/restore.ts";
import { writeBackup } from "../../src/db/backup/write.ts";
import { migrateTo } from "../../src/db/migrate.ts";
import { signIn } from "../support/actor.ts";
import { createDatabase } from "../support/database.ts";
import { documentOf, download, read, upload } from "../support/documents.ts";
import { runSql } from "../support/postgres.ts";
import { scratchDirectory, startServerProcess } from "../support/process.ts";
import { useBucket } from "../support/s3.ts";
import { textPdf } from "../support/scans.ts";
import { indexed, titlesFor } from "../support/search.ts";
import { startTestServer } from "../support/server.ts";

const BIN = fileURLToPath(new URL("../../bin/arp.js", import.meta.url));
const ODD_TEXT = "tab\t line\r\n\\. backslash\\N \u2028 审核 🙂";

const arp = (cwd, env, ...args) =>
  new Promise((resolve) => {
    execFile(
      process.execPath,
      [BIN, ...args],
      { cwd, env: { PATH: process.env.PATH, ...env } },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

async function startWaitingWorkflow(admin) {
  const nodes = {
    first: { type: "task", assignee: "1", content: ODD_TEXT },
    wait: { type: "trigger", delay: "1h" },
    last: { type: "task", assignee: "1", dependsOn: ["first", "wait"] },
  };
  await admin.get(
    'mutation($definition: String!) { createWorkflowTemplate(input: { name: "t", definition: $definition }) { id } }',
    { definition: JSON.stringify({ nodes }) },
  );
  await admin.get('mutation { startWorkflow(templateId: "1", input: {}) { id } }');
}

test("a backup of a busy embedded server restores into an external Postgres, where its waiting workflow finishes", async () => {
  const server = await startServerProcess();
  const admin = await signIn(server.url);
  await startWaitingWorkflow(admin);
  let writing = true;
  const writer = (async () => {
    while (writing) await admin.get('mutation { createNote(input: { title: "n", content: "" }) { id } }');
  })();
  const saved = await arp(server.cwd, {}, "backup", "one.backup");
  writing = false;
  await writer;
  expect(saved).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Saved one\.backup: [\d,]+ rows\n$/),
    stderr: expect.stringContaining("tasks: 1 rows"),
  });
  expect(statSync(join(server.cwd, "one.backup")).mode & 0o777).toBe(0o600);

  const DATABASE_URL = await createDatabase({ empty: true });
  expect((await arp(server.cwd, { DATABASE_URL }, "restore", "one.backup")).code).toBe(0);
  const restored = await startTestServer({ DATABASE_URL });
  onTestFinished(restored.stop);
  const [{ notes, events }] = await restored.sql(
    `SELECT (SELECT count(*) FROM notes) AS notes, (SELECT count(*) FROM events WHERE "table" = 'notes') AS events`,
  );
  expect(Number(notes)).toBeGreaterThan(0);
  expect(events).toBe(notes);

  const sameToken = admin.with({ url: restored.url });
  expect(await sameToken.get('mutation { completeTask(id: "1") { content } }')).toEqual({ content: ODD_TEXT });
  restored.skipTime(3_600_000);
  await expect
    .poll(() => sameToken.get("{ tasks(filter: { open: true }) { id title } }"))
    .toEqual([{ id: "2", title: "last" }]);
  await sameToken.get('mutation { completeTask(id: "2") { id } }');
  expect(await sameToken.get('{ workflowInstance(id: "1") { status } }')).toEqual({ status: "completed" });
});

test("with no server running, a backup moves to a new data directory, and never over data", async () => {
  const server = await startServerProcess();
  await startWaitingWorkflow(await signIn(server.url));
  await server.signal("SIGTERM");
  const { cwd } = server;
  expect((await arp(cwd, {}, "backup", "b")).code).toBe(0);
  expect(await arp(cwd, {}, "backup", "b")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("b already exists"),
  });
  expect(await arp(cwd, {}, "restore", "b")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("already has users"),
  });
  expect((await arp(cwd, { ARP_DATA_DIR: "moved" }, "restore", "b")).code).toBe(0);

  const moved = await startServerProcess({ ARP_DATA_DIR: "moved" }, { cwd });
  expect(await (await signIn(moved.url)).get("{ tasks { content } }")).toEqual([{ content: ODD_TEXT }]);
  await moved.signal("SIGTERM");
});

test("a backup holds every table and every sequence", async () => {
  const url = await createDatabase();
  const path = join(scratchDirectory(), "b");
  const ofKind = (kind) => `pg_class WHERE relkind = '${kind}' AND relnamespace = 'public'::regnamespace`;
  const namesOf = async (kind) =>
    (await runSql(url, `SELECT relname FROM ${ofKind(kind)}`)).map(({ relname }) => relname);
  await runSql(url, `SELECT nextval(oid) FROM ${ofKind("S")}`);
  await writeBackup(url, path, () => {});
  const { manifest, frames } = await openBackup(path);
  await frames.return();
  const held = new Set([...manifest.tables, ...manifest.sequences].map(({ name }) => name));
  const all = [...(await namesOf("r")), ...(await namesOf("S"))];
  // A restore applies the migrations anew.
  expect(all.filter((name) => !held.has(name))).toEqual([expect.stringContaining("migrations")]);
});

const bucket = useBucket();

test("a backup holds documents with their bytes, text and index; bytes that lie in S3 need their bucket", async () => {
  const inPostgres = await startTestServer();
  onTestFinished(inPostgres.stop);
  const binary = Buffer.alloc(700_000, Buffer.from(Array.from({ length: 257 }, (_, byte) => byte)));
  const contents = [
    binary,
    Buffer.from(textPdf(["A walrus came by, and left a letter that is long enough."])),
    "a narwhal",
  ];
  const documents = [];
  const add = async ({ admin }, index) => {
    documents.push(await upload(admin, contents[index], { name: `file ${index}` }));
    await read(admin, documents[index]);
  };
  for (const index of [0, 1]) await add(inPostgres, index);
  await inPostgres.stop();
  const inBucket = await startTestServer({ DATABASE_URL: inPostgres.databaseUrl, ...bucket.env });
  onTestFinished(inBucket.stop);
  await add(inBucket, 2);
  const ALL = "{ documents { name sha256 status text pages { number text } } }";
  const path = join(scratchDirectory(), "b");
  const warn = vi.fn();
  await writeBackup(inPostgres.databaseUrl, path, () => {}, warn);
  expect(warn).toHaveBeenCalledWith(
    "the backup lacks the bytes of the files that lie in S3 (1); back up that bucket too",
  );

  const DATABASE_URL = await createDatabase({ empty: true });
  await restoreBackup(DATABASE_URL, await openBackup(path), () => {});
  const restored = await startTestServer({ DATABASE_URL });
  onTestFinished(restored.stop);
  const { admin } = restored;
  expect(await admin.get(ALL)).toEqual(await inBucket.admin.get(ALL));
  for (const index of [0, 1]) expect((await download(admin, documents[index])).equals(contents[index])).toBe(true);
  expect((await fetch((await documentOf(admin, documents[1], "thumbnailUrl")).thumbnailUrl)).status).toBe(200);
  await indexed(restored);
  expect((await titlesFor(admin, "walrus narwhal")).sort()).toEqual(["file 1", "file 2"]);
  expect(await (await fetch((await documentOf(admin, documents[2], "url")).url)).text()).toContain("ARP_S3_URL");

  const withBucket = await startTestServer({ DATABASE_URL, ...bucket.env });
  onTestFinished(withBucket.stop);
  expect(String(await download(withBucket.admin, documents[2]))).toBe("a narwhal");
});

test("a missing database or a wrong file is named, and leaves nothing behind", async () => {
  const cwd = scratchDirectory();
  writeFileSync(join(cwd, "notes.txt"), "hello");
  expect((await arp(cwd, {}, "backup")).stderr).toContain("there is no database in");
  expect((await arp(cwd, {}, "restore", "notes.txt")).stderr).toContain("notes.txt is not a backup of ARP");
  expect((await arp(cwd, {}, "restore", "none")).stderr).toContain("cannot read none");
  expect(readdirSync(cwd)).toEqual(["notes.txt"]);
});

test("a backup that is cut short restores nothing, and the whole one can follow", async () => {
  const source = await startTestServer();
  await source.sql(
    `INSERT INTO notes (title, content, "userId", "createdAt", "updatedAt") SELECT n, md5(n::text), 1, now(), now() FROM generate_series(1, 20000) n`,
  );
  const path = join(scratchDirectory(), "whole");
  await writeBackup(source.databaseUrl, path, () => {}).finally(source.stop);
  writeFileSync(`${path}-cut`, readFileSync(path).subarray(0, -100_000));

  const target = await createDatabase({ empty: true });
  await expect(restoreBackup(target, await openBackup(`${path}-cut`), () => {})).rejects.toThrow(
    "nothing of it was kept",
  );
  expect(await runSql(target, "SELECT count(*)::int FROM users")).toEqual([{ count: 0 }]);
  await restoreBackup(target, await openBackup(path), () => {});
  expect(await runSql(target, "SELECT count(*)::int FROM notes")).toEqual([{ count: 20_000 }]);
});

test("a backup from before later migrations restores, and is migrated", async () => {
  const old = await createDatabase({ empty: true });
  await migrateTo(old, ["0001_initial"]);
  await runSql(
    old,
    `INSERT INTO task_statuses (code, label, "createdAt", "updatedAt") VALUES ('review', 'Review', now(), now())`,
  );
  const path = join(scratchDirectory(), "old");
  await writeBackup(old, path, () => {});
  expect(existsSync(path)).toBe(true);

  const DATABASE_URL = await createDatabase({ empty: true });
  await restoreBackup(DATABASE_URL, await openBackup(path), () => {});
  const server = await startTestServer({ DATABASE_URL });
  onTestFinished(server.stop);
  expect(await server.admin.data('{ taskStatus(id: "6") { code } agents { backlog } }')).toEqual({
    taskStatus: { code: "review" },
    agents: [],
  });
});
