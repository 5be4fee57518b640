import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { Prisma, PrismaClient } from "./generated/client.ts";
import { type Namer, poolStatements, type Statements } from "./statements.ts";
import { inTransaction } from "./transaction.ts";

export type * as Row from "./generated/client.ts";
export type Sql = Prisma.Sql;
export const { sql, raw, join, empty } = Prisma;

export { executeLater } from "./transaction.ts";
export type { Statements };
/** Prisma's models as well as SQL: the pool, or one transaction. */
export type Queries = Omit<Prisma.TransactionClient, keyof Statements | "$transaction"> & Statements;

export type Database = Queries & {
  $transaction<T>(work: (db: Queries) => Promise<T>): Promise<T>;
  /** A transaction of SQL alone, which is much cheaper. */
  $sqlTransaction<T>(work: (db: Statements) => Promise<T>): Promise<T>;
};

const POOL_SIZE = 16;
const WAIT_MS = 30_000;
/** Each connection keeps the plan of every named statement, so their number is bounded. */
const MAX_PREPARED = 600;

const SESSION = [
  // Prisma sends and reads times without a zone.
  "TimeZone=UTC",
  "DateStyle=ISO",
  // A prepared statement keeps its plan. One made while a table was tiny must still use the index when it has grown.
  "enable_seqscan=off",
  "jit=off",
  // A frozen server must not hold its locks against the others for ever.
  `idle_in_transaction_session_timeout=${WAIT_MS}`,
];

export function openPool(url: string): pg.Pool {
  // pg lets options in the URL replace those given beside it, so the two are joined here.
  const address = new URL(url);
  const options = [address.searchParams.get("options") ?? "", ...SESSION.map((setting) => `-c ${setting}`)];
  address.searchParams.delete("options");
  const pool = new pg.Pool({
    connectionString: address.href,
    options: options.join(" ").trim(),
    application_name: "arp",
    max: POOL_SIZE,
    connectionTimeoutMillis: WAIT_MS,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
    pipeline: true,
  });
  // A lost connection fails the statement that uses it. Unheard, the event would also end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return pool;
}

export function openDatabase(pool: pg.Pool): Database {
  const names = new Map<string, string>();
  const nameOf: Namer = (text, values) => {
    // Prisma writes a list as one parameter for each element, which would make a statement of every length.
    if (!names.has(text) && values.length > 0 && names.size < MAX_PREPARED && !/IN \(\$\d+,/.test(text)) {
      names.set(text, `arp${names.size}`);
    }
    return names.get(text) ?? "";
  };
  const prisma = new PrismaClient({
    adapter: new PrismaPg(pool, { statementNameGenerator: (query) => nameOf(query.sql, query.args) }),
    errorFormat: "minimal",
    transactionOptions: { maxWait: WAIT_MS, timeout: 4 * WAIT_MS },
  });
  const own: Pick<Database, keyof Statements | "$transaction" | "$sqlTransaction"> = {
    ...poolStatements(pool, nameOf),
    $transaction: <T>(work: (db: Queries) => Promise<T>) => prisma.$transaction(work),
    $sqlTransaction: (work) => inTransaction(pool, nameOf, work),
  };
  return Object.setPrototypeOf(own, prisma);
}

/** Rows of a table, given as objects with its column names, for use in a FROM clause. One parameter holds them all. */
export function rowsOf(table: string, rows: readonly object[]): Sql {
  return sql`json_populate_recordset(NULL::${raw(table)}, ${JSON.stringify(rows)}::json)`;
}

/** A list of quoted column names. The names come from the code, never from a user. */
export function columns(names: readonly string[], prefix = ""): Sql {
  return raw(names.map((name) => `${prefix}"${name}"`).join(", "));
}

/** For the tables whose lists can leave large columns out. */
export const COLUMNS_OF: Record<string, string[]> = {
  tasks: Object.keys(Prisma.TaskScalarFieldEnum),
  notes: Object.keys(Prisma.NoteScalarFieldEnum),
  messages: Object.keys(Prisma.MessageScalarFieldEnum),
};
