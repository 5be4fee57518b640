import { createWriteStream, existsSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import pg from "pg";
import copy from "pg-copy-streams";
import { appliedMigrations } from "../migrate.ts";
import { migrationsNamed, tablesOf } from "../migration-files.ts";
import { StartupError } from "../startup-error.ts";
import { type Warn, withCopySession } from "./copy-session.ts";
import { FORMAT, frame, type Manifest, type Progress } from "./format.ts";

/**
 * Writes all of ARP's tables as of one moment, while servers go on writing.
 * The file appears under its name only when it is whole.
 */
export async function writeBackup(url: string, path: string, progress: Progress, warn?: Warn): Promise<void> {
  if (existsSync(path)) throw new StartupError(`${path} already exists; choose another name`);
  const partial = `${path}.${process.pid}.partial`;
  await withCopySession(url, warn, async (client) => {
    await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    const manifest = await describe(client);
    const leftOut = await filesInS3(client, manifest);
    if (leftOut > 0)
      warn?.(`the backup lacks the bytes of the files that lie in S3 (${leftOut}); back up that bucket too`);
    try {
      // It holds password hashes and the secret that signs tokens.
      const file = createWriteStream(partial, { flags: "wx", mode: 0o600, flush: true });
      await pipeline(frames(client, manifest, progress), createGzip({ level: 3 }), file);
      await rename(partial, path);
    } finally {
      await rm(partial, { force: true });
    }
  });
}

async function* frames(client: pg.Client, manifest: Manifest, progress: Progress): AsyncGenerator<Buffer> {
  yield frame(Buffer.from(JSON.stringify(manifest)));
  for (const { name, columns } of manifest.tables) {
    const rows = client.query(
      copy.to(`COPY ${pg.escapeIdentifier(name)} (${columns.map(pg.escapeIdentifier)}) TO STDOUT`),
    );
    for await (const chunk of rows) if (chunk.length > 0) yield frame(chunk);
    yield frame(Buffer.alloc(0));
    progress(name, rows.rowCount);
  }
}

async function filesInS3(client: pg.Client, { tables }: Manifest): Promise<number> {
  if (!tables.some(({ name }) => name === "files")) return 0;
  const { rows } = await client.query(`SELECT count(*) FROM files WHERE store = 's3' AND "discardAt" IS NULL`);
  return Number(rows[0].count);
}

async function describe(client: pg.Client): Promise<Manifest> {
  const migrations = (await appliedMigrations(client)).map(({ name }) => name);
  if (migrations.length === 0) throw new StartupError("the database holds no ARP data, so there is nothing to back up");
  const { rows: found } = await client.query<Manifest["tables"][number] & { needs: string[] }>(`
    SELECT relname AS name,
      ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum) AS columns,
      ARRAY(SELECT confrelid::regclass::text FROM pg_constraint WHERE conrelid = t.oid AND contype = 'f' AND confrelid <> t.oid) AS needs
    FROM pg_class t WHERE relkind = 'r' AND relnamespace = quote_ident(current_schema())::regnamespace`);
  const made = new Set(tablesOf(migrationsNamed(migrations)));
  const ours = new Map(found.filter(({ name }) => made.has(name)).map((table) => [table.name, table]));

  const tables = new Map<string, Manifest["tables"][number]>();
  const add = (name: string): void => {
    const table = ours.get(name);
    if (!table || tables.has(name)) return;
    table.needs.forEach(add);
    tables.set(name, { name, columns: table.columns });
  };
  [...ours.keys()].sort().forEach(add);

  // Sequences stand outside the snapshot. Read after it began, they are at least as far as its rows.
  const { rows: sequences } = await client.query<Manifest["sequences"][number]>(
    `SELECT sequencename AS name, last_value::text AS value FROM pg_sequences
     WHERE schemaname = current_schema() AND last_value IS NOT NULL AND sequencename = ANY($1)`,
    [[...tables.keys()].map((name) => `${name}_id_seq`)],
  );
  return {
    arpBackup: FORMAT,
    createdAt: new Date().toISOString(),
    migrations,
    tables: [...tables.values()],
    sequences,
  };
}
