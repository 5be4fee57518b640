import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { openBackup, restoreBackup } from "../../../src/db/backup/restore.ts";
import { writeBackup } from "../../../src/db/backup/write.ts";
import { create, remove, signIn, update } from "../../support/actor.ts";
import { createDatabase } from "../../support/database.ts";
import { runSql } from "../../support/postgres.ts";
import { scratchDirectory, startServerProcess } from "../../support/process.ts";
import { holdIndex, indexed, titlesFor } from "../../support/search.ts";
import { startTestServer } from "../../support/server.ts";
import { times } from "../../support/work.ts";

async function start(DATABASE_URL) {
  const arp = await startTestServer(DATABASE_URL && { DATABASE_URL });
  onTestFinished(() => arp.stop());
  return arp;
}

async function restored(path) {
  const url = await createDatabase({ empty: true });
  await restoreBackup(url, await openBackup(path), () => {});
  return start(url);
}

const addNote = (actor, title, content = "") => actor.get(...create("Note", { title, content }));

/** The terms whose counts are not those of their postings. */
const MISCOUNTED = `
  SELECT * FROM search_terms FULL JOIN (
    SELECT term, kind, "serviceId", count(*) AS postings FROM search_postings GROUP BY 1, 2, 3
  ) AS counted USING (term, kind, "serviceId") WHERE records IS DISTINCT FROM postings`;

test("the records of an earlier release are indexed after the upgrade", async () => {
  const arp = await restored(fileURLToPath(new URL("../../db/releases/0.1.0.backup", import.meta.url)));
  await indexed(arp);
  expect(await titlesFor(arp.admin, "about demo", { kinds: ["NOTE"] })).toEqual(["About this demo"]);
  expect(await titlesFor(arp.admin, "paper supplier", { kinds: ["TASK"] })).not.toEqual([]);
});

test("more records than a batch holds are all indexed, though they have no event", async () => {
  const first = await startTestServer();
  await first.stop();
  await first.sql(`DELETE FROM search_cursors; INSERT INTO notes (title, content, "userId", "createdAt", "updatedAt")
    SELECT 'note' || n, repeat('word ', CASE WHEN n % 400 = 0 THEN 60000 ELSE 1 END), 1, now(), now() FROM generate_series(1, 1200) n`);
  const arp = await start(first.databaseUrl);
  await indexed(arp);
  expect(await arp.sql("SELECT records FROM search_terms WHERE term = 'word'")).toEqual([{ records: 1200 }]);
});

test("what the index still lacked at a backup is indexed after the restore", async () => {
  const arp = await start();
  await addNote(arp.admin, "indexed otter");
  await indexed(arp);
  const release = await holdIndex(arp);
  await addNote(arp.admin, "waiting otter");
  const path = join(scratchDirectory(), "arp.backup");
  await writeBackup(arp.databaseUrl, path, () => {});
  await release();

  const copy = await restored(path);
  await indexed(copy);
  expect(await titlesFor(copy.admin, "otter")).toEqual(["waiting otter", "indexed otter"]);
});

test("a server that is killed in the middle of a batch leaves none of it, and another does it once", async () => {
  const databaseUrl = await createDatabase();
  const sql = (text, values) => runSql(databaseUrl, text, values);
  const doomed = await startServerProcess({ DATABASE_URL: databaseUrl });
  await indexed({ sql });
  // By the time that it needs this table, it has written the passages.
  const release = await holdIndex({ databaseUrl }, "search_terms");
  await addNote(await signIn(doomed.url), "badger");
  await expect
    .poll(() => sql("SELECT FROM pg_locks WHERE relation = 'search_terms'::regclass AND NOT granted"))
    .toHaveLength(1);
  await doomed.signal("SIGKILL");
  await release();
  expect(await sql("SELECT FROM search_passages")).toEqual([]);

  const survivor = await start(databaseUrl);
  await indexed(survivor);
  expect(await titlesFor(survivor.admin, "badger")).toEqual(["badger"]);
  expect(await sql("SELECT records FROM search_terms WHERE term = 'badger'")).toEqual([{ records: 1 }]);
});

test("two servers that write and search at once keep one right index", async () => {
  const first = await start();
  const second = await start(first.databaseUrl);
  const actors = [first.admin, second.admin];
  const work = async (n) => {
    const { id } = await addNote(actors[n % 2], `stoat ${n}`, "draft");
    await titlesFor(actors[n % 2], "stoat");
    await actors[(n + 1) % 2].get(...(n % 3 === 0 ? remove("Note", id) : update("Note", id, { content: "final" })));
    await titlesFor(actors[(n + 1) % 2], "stoat");
  };
  await Promise.all(times(30, work));
  await indexed(first);
  expect(await titlesFor(second.admin, "final", { first: 100 })).toHaveLength(20);
  expect(await titlesFor(first.admin, "draft")).toEqual([]);
  expect(await first.sql(MISCOUNTED)).toEqual([]);
  expect([...first.logs, ...second.logs].filter(({ level }) => level !== "info")).toEqual([]);
});
