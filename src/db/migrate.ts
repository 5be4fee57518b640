import { randomUUID } from "node:crypto";
import pg from "pg";
import type { Target } from "./address.ts";
import { causeOf } from "./failures.ts";
import { type Migration, migrationsNamed, readMigrations } from "./migration-files.ts";
import { type Session, withSession } from "./session.ts";
import { StartupError } from "./startup-error.ts";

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

export type Migrated = Pick<Session, "target" | "warnings">;

/** Brings ARP's schema up to date, and says how to reach it. Servers that start together take turns. */
export async function migrate(url: string, directory?: string): Promise<Migrated> {
  return applyAll(url, readMigrations(directory));
}

/** Brings it to the state of an earlier release, which had these migrations. */
export async function migrateTo(url: string, names: string[]): Promise<void> {
  await applyAll(url, migrationsNamed(names));
}

/** For a command that visits a server's database. To migrate it would pull the tables from under that server. */
export function requireMigrated(url: string): Promise<Target> {
  return withSession(url, async (session) => {
    if ((await pending(session, readMigrations())).length === 0) return session.target;
    throw new StartupError(
      `${session.name} does not have this release's tables; check the settings, or start the server on it first`,
    );
  });
}

export async function appliedMigrations(client: pg.Client): Promise<Pick<Migration, "name" | "checksum">[]> {
  const { rowCount } = await client.query("SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL");
  if (!rowCount) return [];
  // Prisma starts a name with a timestamp. Such a migration is that of another program, which has moved in since.
  const { rows } = await client.query(
    `SELECT migration_name AS name, checksum FROM _prisma_migrations
     WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL AND migration_name !~ '^[0-9]{14}' ORDER BY migration_name`,
  );
  return rows;
}

function applyAll(url: string, migrations: Migration[]): Promise<Migrated> {
  return withSession(url, async (session) => {
    await takeTurn(session);
    await prepareSchema(session);
    for (const migration of await pending(session, migrations)) await apply(session, migration);
    return { target: session.target, warnings: session.warnings };
  });
}

/** All schemas of a database share its advisory locks, so any but `public` has a lock of its own. */
async function takeTurn({ client, target: { schema }, name }: Session): Promise<void> {
  const key = schema === "public" ? ADVISORY_LOCK : `${ADVISORY_LOCK}, hashtext(${pg.escapeLiteral(schema)})`;
  try {
    await client.query(`SELECT pg_advisory_lock(${key})`);
  } catch (error) {
    throw new StartupError(`gave up waiting for another migration of ${name} to end: ${causeOf(error)}`);
  }
}

async function prepareSchema({ client, target: { schema }, claim }: Session): Promise<void> {
  // IF NOT EXISTS would take the right to create schemas even where it does exist.
  const { rowCount: exists } = await client.query("SELECT FROM pg_namespace WHERE nspname = $1", [schema]);
  if (!exists) {
    await client.query(`CREATE SCHEMA ${pg.escapeIdentifier(schema)}`).catch((error) => {
      throw new StartupError(`cannot create the schema "${schema}": ${causeOf(error)}; create it for ARP's user`);
    });
  }
  // In one transaction, or a server that starts meanwhile would take the table for another program's.
  if (claim) await client.query(`${CREATE_HISTORY}; COMMENT ON TABLE _prisma_migrations IS ${pg.escapeLiteral(claim)}`);
}

async function pending({ client, name: database }: Session, migrations: Migration[]): Promise<Migration[]> {
  const applied = await appliedMigrations(client);
  for (const { name, checksum } of applied) {
    const known = migrations.find((migration) => migration.name === name);
    if (!known) {
      throw new StartupError(`${database} is newer than this server (it has migration ${name}); upgrade ARP`);
    }
    if (known.checksum !== checksum) {
      throw new StartupError(
        `migration ${name} has changed since it was applied to ${database}; restore it and add a new one`,
      );
    }
  }
  return migrations.filter((migration) => !applied.some(({ name }) => name === migration.name));
}

async function apply({ client, name: database }: Session, { name, sql, checksum }: Migration): Promise<void> {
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
    throw new StartupError(`migration ${name} failed on ${database} and was rolled back: ${causeOf(error)}`);
  }
}
