import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { type EmbeddedPostgres, startEmbeddedPostgres } from "../../src/db/embedded/postgres.ts";
import { migrate } from "../../src/db/migrate.ts";
import { sql } from "./sql.ts";

const scratch = mkdtempSync(join(tmpdir(), "arp-test-"));
let postgres: EmbeddedPostgres;
let databases = 0;

beforeAll(async () => {
  postgres = await startEmbeddedPostgres(join(scratch, "data"));
});

afterAll(async () => {
  await postgres?.stop();
  rmSync(scratch, { recursive: true, force: true });
});

async function newDatabase(options = ""): Promise<string> {
  const url = new URL(postgres.url);
  url.pathname = `db${++databases}`;
  await sql(postgres.url, `CREATE DATABASE db${databases} ${options}`);
  return url.href;
}

function migrations(files: Record<string, string>): string {
  const directory = mkdtempSync(join(scratch, "migrations-"));
  writeFileSync(join(directory, "migration_lock.toml"), 'provider = "postgresql"');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(join(directory, name));
    writeFileSync(join(directory, name, "migration.sql"), text);
  }
  return directory;
}

const first = { "1_create": "CREATE TABLE steps (n int);\nINSERT INTO steps VALUES (1);\n" };
const both = { "2_insert": "INSERT INTO steps VALUES (2);", ...first };
const steps = (url: string) => sql(url, "SELECT n FROM steps ORDER BY n");
const history = (url: string) => sql(url, "SELECT migration_name FROM _prisma_migrations ORDER BY finished_at");

test("the project's own migrations apply to an empty database", async () => {
  const url = await newDatabase();
  await migrate(url);
  expect(await history(url)).not.toEqual([]);
});

test("a later start applies only what is new", async () => {
  const url = await newDatabase();
  await migrate(url, migrations(first));
  await migrate(url, migrations(both));
  await migrate(url, migrations(both));
  expect(await steps(url)).toEqual([1, 2]);
  expect(await history(url)).toEqual(["1_create", "2_insert"]);
});

test("servers that start together apply each migration once, in order", async () => {
  const url = await newDatabase();
  const directory = migrations(both);
  await Promise.all(Array.from({ length: 8 }, () => migrate(url, directory)));
  expect(await steps(url)).toEqual([1, 2]);
});

test("a migration that fails leaves nothing behind and can be tried again", async () => {
  const url = await newDatabase();
  const broken = migrations({ ...first, "2_insert": "INSERT INTO steps VALUES (9); SELECT 1 / 0;" });
  await expect(migrate(url, broken)).rejects.toThrow(/^migration 2_insert failed .* rolled back: division by zero$/);
  expect(await history(url)).toEqual(["1_create"]);
  await migrate(url, migrations(both));
  expect(await steps(url)).toEqual([1, 2]);
});

test("a database that is newer than the server is refused", async () => {
  const url = await newDatabase();
  await migrate(url, migrations(both));
  await expect(migrate(url, migrations(first))).rejects.toThrow(
    "is newer than this server (it has migration 2_insert); upgrade ARP",
  );
});

test("an applied migration that was edited is refused, unless only its line ends changed", async () => {
  const url = await newDatabase();
  await migrate(url, migrations(first));
  await migrate(url, migrations({ "1_create": first["1_create"].replaceAll("\n", "\r\n") }));
  await expect(migrate(url, migrations({ "1_create": "SELECT 1" }))).rejects.toThrow("migration 1_create has changed");
});

test("a database in another encoding is refused", async () => {
  const url = await newDatabase("TEMPLATE template0 ENCODING 'LATIN1' LOCALE_PROVIDER libc LOCALE 'C'");
  await expect(migrate(url, migrations(first))).rejects.toThrow("has the encoding LATIN1; create it with ENCODING");
});

test("a Postgres older than 15 is refused", async () => {
  const url = await newDatabase();
  // The real server is made to report an older version, by a function that shadows the built-in one.
  await sql(
    url,
    `CREATE FUNCTION current_setting(name text) RETURNS text
     RETURN CASE name WHEN 'server_version_num' THEN '140012' ELSE pg_catalog.current_setting(name) END`,
  );
  await sql(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET search_path = public, pg_catalog`);
  await expect(migrate(url, migrations(first))).rejects.toThrow("runs on Postgres 14; ARP needs 15 or later");
});

test("a database that does not exist is named", async () => {
  const url = new URL(postgres.url);
  url.pathname = "missing";
  await expect(migrate(url.href, migrations(first))).rejects.toThrow('database "missing" does not exist');
});

test.each([
  ["hangs up", "Connection terminated unexpectedly"],
  ["never answers", "timeout expired"],
])("a host that %s gives one line without the password", async (habit, cause) => {
  const server = createServer((socket) => socket.on("data", () => habit === "hangs up" && socket.end()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  await expect(migrate(`postgresql://arp:hunter2@${address}/arp`, migrations(first))).rejects.toMatchObject({
    name: "StartupError",
    message: `cannot connect to database "arp" at ${address}: ${cause}; check DATABASE_URL`,
  });
});

test("a malformed URL is refused without repeating it", async () => {
  await expect(migrate("postgresql://arp:hunter2@:bad/arp", migrations(first))).rejects.toThrow(
    /^DATABASE_URL cannot be used: Invalid URL$/,
  );
});
