import type pg from "pg";
import { Prisma } from "./generated/client.ts";
import { type Models, PrismaModels } from "./models.ts";
import type { Pool } from "./pool.ts";
import { sendOnPool } from "./pooled.ts";
import { type Statements, statementNamer, statementsOn, TYPES } from "./statements.ts";
import { OpenTransaction } from "./transaction.ts";

export type * as Row from "./generated/client.ts";
export type Sql = Prisma.Sql;
export const { sql, raw, join, empty } = Prisma;

/** Prisma's models and SQL, on the pool or in one transaction. */
export type Queries = Models & Statements;

export type Transaction = Queries & {
  /** A write whose answer nobody needs. It travels with the next statement, which fails where this one does. */
  $executeWithNext(statement: Sql): void;
  /** The last statement, sent together with the commit. */
  $commitWith<T>(statement: Sql): Promise<T[]>;
};

export type Database = Queries & {
  $transaction<T>(work: (db: Transaction) => Promise<T>): Promise<T>;
};

export function openDatabase(pool: Pool): Database {
  const nameOf = statementNamer();
  const send = sendOnPool(pool);
  const models = new PrismaModels(send, () => OpenTransaction.begin(pool), nameOf, pool.schema);
  const named = ({ text, values }: Sql): pg.QueryConfig => ({ name: nameOf(text, values), text, values, types: TYPES });

  const $transaction = async <T>(work: (db: Transaction) => Promise<T>): Promise<T> => {
    const transaction = await OpenTransaction.begin(pool);
    const statements = statementsOn((config) => transaction.send(config), nameOf);
    const last = statementsOn((config) => transaction.commitWith(config), nameOf);
    const db: Transaction = Object.assign(models.within(transaction), statements, {
      $executeWithNext: (statement: Sql) => transaction.sendWithNext(named(statement)),
      $commitWith: <R>(statement: Sql) => last.$queryRaw<R[]>`${statement}`,
    });
    try {
      const result = await work(db);
      await transaction.commit();
      return result;
    } finally {
      await transaction.end();
    }
  };
  return { ...models.onPool(), ...statementsOn(send, nameOf), $transaction };
}

/** Rows of a table, given as objects with its column names, for use in a FROM clause. One parameter holds them all. */
export function rowsOf(table: string, rows: readonly object[]): Sql {
  return sql`json_populate_recordset(NULL::${raw(table)}, ${JSON.stringify(rows)}::json)`;
}

/** A list of quoted column names. The names come from the code, never from a user. */
export function columns(names: readonly string[]): Sql {
  return raw(names.map((name) => `"${name}"`).join(", "));
}

export function columnNamesOf(model: Prisma.ModelName): string[] {
  return Object.keys(Prisma[`${model}ScalarFieldEnum`]);
}
