import { randomBytes } from "node:crypto";
import { inject } from "vitest";
import { runSql, withDatabaseName } from "./postgres.ts";

/** The URL of a new database: migrated, or with `empty` as Postgres makes it. It goes when the run ends. */
export async function createDatabase({ empty = false } = {}) {
  const { url, template } = inject("postgres");
  const name = `${template}_${randomBytes(6).toString("hex")}`;
  await runSql(url, `CREATE DATABASE ${name} TEMPLATE ${empty ? "template0 ENCODING 'UTF8'" : template}`);
  return withDatabaseName(url, name);
}
