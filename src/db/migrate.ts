import { createHash, randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { StartupError } from "./startup-error.ts";

interface Migration {
  name: string;
  sql: string;
  checksum: string;
}

const MIGRATIONS = fileURLToPath(new URL("../../prisma/migrations", import.meta.url));
const OLDEST_POSTGRES = 15;
const CONNECT_TIMEOUT_MS = 4_000;

/** The lock and the table are those of Prisma Migrate, so that its tools agree with ours. */
const ADVISORY_LOCK = 72707369;
const CREATE_HISTORY = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;

/** Brings the database up to date. Servers that start together take turns. */
export async function migrate(url: string, directory = MIGRATIONS): Promise<void> {
  return applyAll(url, readMigrations(directory));
}

/** Brings it to the state of an earlier release, which had these migrations. */
export function migrateTo(url: string, names: string[]): Promise<void> {
  return applyAll(url, migrationsNamed(names));
}

/** The tables that these migrations make. A database may hold other people's tables beside them. */
export function tablesOf(names: string[]): Set<string> {
  return new Set(migrationsNamed(names).flatMap(({ sql }) => sql.match(/(?<=^CREATE TABLE )\w+/gm) ?? []));
}

export async function appliedMigrations(client: pg.Client): Promise<Pick<Migration, "name" | "checksum">[]> {
  const { rowCount } = await client.query("SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL");
  if (!rowCount) return [];
  const { rows } = await client.query(
    `SELECT migration_name AS name, checksum FROM _prisma_migrations
     WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL ORDER BY migration_name`,
  );
  return rows;
}

async function applyAll(url: string, migrations: Migration[]): Promise<void> {
  const client = await connect(url);
  try {
    await requireSupported(client);
    await client.query("SET statement_timeout = 0; SET lock_timeout = 0");
    await client.query("SELECT pg_advisory_lock($1)", [ADVISORY_LOCK]);
    await client.query(CREATE_HISTORY);
    for (const migration of await pending(client, migrations)) await apply(client, migration);
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(`cannot migrate ${describe(client)}: ${causeOf(error)}`);
  } finally {
    // Ending the session releases the lock and rolls back a migration that failed.
    await client.end();
  }
}

function migrationsNamed(names: string[]): Migration[] {
  const known = readMigrations(MIGRATIONS).filter(({ name }) => names.includes(name));
  if (known.length < names.length) throw new StartupError("the data is from a newer release; upgrade ARP");
  return known;
}

function readMigrations(directory: string): Migration[] {
  return readdirSync(directory, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => entry.name)
    .sort()
    .map((name) => {
      // A checkout with Windows line ends holds the same migration.
      const sql = readFileSync(join(directory, name, "migration.sql"), "utf8").replaceAll("\r\n", "\n");
      return { name, sql, checksum: createHash("sha256").update(sql).digest("hex") };
    });
}

export async function connect(url: string): Promise<pg.Client> {
  let client: pg.Client;
  try {
    client = new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  } catch (error) {
    throw new StartupError(`DATABASE_URL cannot be used: ${causeOf(error)}`);
  }
  // A lost connection also fails the query in flight, which is where it is reported.
  client.on("error", () => {});
  try {
    await client.connect();
    return client;
  } catch (error) {
    client.connection.stream.destroy();
    throw new StartupError(`cannot connect to ${describe(client)}: ${causeOf(error)}; check DATABASE_URL`);
  }
}

async function requireSupported(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ major: number; encoding: string }>(
    "SELECT current_setting('server_version_num')::int / 10000 AS major, current_setting('server_encoding') AS encoding",
  );
  for (const { major, encoding } of rows) {
    if (major < OLDEST_POSTGRES) {
      throw new StartupError(`${describe(client)} runs on Postgres ${major}; ARP needs ${OLDEST_POSTGRES} or later`);
    }
    if (encoding !== "UTF8") {
      throw new StartupError(`${describe(client)} has the encoding ${encoding}; create it with ENCODING 'UTF8'`);
    }
  }
}

async function pending(client: pg.Client, migrations: Migration[]): Promise<Migration[]> {
  const applied = await appliedMigrations(client);
  for (const { name, checksum } of applied) {
    const known = migrations.find((migration) => migration.name === name);
    if (!known) {
      throw new StartupError(`${describe(client)} is newer than this server (it has migration ${name}); upgrade ARP`);
    }
    if (known.checksum !== checksum) {
      throw new StartupError(
        `migration ${name} has changed since it was applied to ${describe(client)}; restore it and add a new one`,
      );
    }
  }
  return migrations.filter((migration) => !applied.some(({ name }) => name === migration.name));
}

async function apply(client: pg.Client, { name, sql, checksum }: Migration): Promise<void> {
  try {
    await client.query("BEGIN");
    await client.query(sql);
    await client.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, clock_timestamp(), 1)`,
      [randomUUID(), checksum, name],
    );
    await client.query("COMMIT");
  } catch (error) {
    throw new StartupError(`migration ${name} failed on ${describe(client)} and was rolled back: ${causeOf(error)}`);
  }
}

function describe({ database, host, port }: pg.Client): string {
  return host.startsWith("/") ? `database "${database}" at ${host}` : `database "${database}" at ${host}:${port}`;
}

function causeOf(error: unknown): string {
  // A host with several addresses fails with one error for each, and no message of its own.
  if (error instanceof AggregateError) return causeOf(error.errors[0]);
  return (error instanceof Error ? error.message : String(error)).replace(/\s+/g, " ");
}
