import pg from "pg";
import { Prisma } from "./generated/client.ts";

/**
 * Runs Prisma's tagged-template SQL straight on the driver. On its way through the Prisma client a statement costs
 * more than twice the processor time, and a transaction three times.
 */
export interface Statements {
  $queryRaw<T = unknown>(strings: TemplateStringsArray, ...values: unknown[]): Promise<T>;
  $executeRaw(strings: TemplateStringsArray, ...values: unknown[]): Promise<number>;
  $queryRawUnsafe<T = unknown>(text: string, ...values: unknown[]): Promise<T>;
}

/** The name to prepare a statement under, or "" for none. */
export type Namer = (text: string, values: unknown[]) => string;

export class ResultTooLarge extends Error {}

/** A list is read whole before its size can be judged, so this is what keeps one of large texts from filling the heap. */
const LARGEST_RESULT = 80 * 1024 * 1024;

const { INT8, TEXT, TIMESTAMPTZ } = pg.types.builtins;
type Parser = (text: string) => unknown;

/** The same types as Prisma gives. */
function parsers(parseText: Parser): pg.CustomTypesConfig {
  const parserOf = (oid: number): Parser => {
    if (oid === TEXT) return parseText;
    if (oid === INT8) return BigInt;
    return oid === TIMESTAMPTZ ? parseTime : pg.types.getTypeParser(oid);
  };
  return { getTypeParser: parserOf as pg.CustomTypesConfig["getTypeParser"] };
}

const parseTime = (text: string): Date => new Date(text);
const UNBOUNDED = parsers((text) => text);

function statementsOn(run: (config: pg.QueryConfig) => Promise<pg.QueryResult>, nameOf: Namer): Statements {
  const query = (text: string, values: unknown[]): Promise<pg.QueryResult> =>
    run({ name: nameOf(text, values), text, values, types: UNBOUNDED });
  const tagged = (strings: TemplateStringsArray, given: unknown[]): Promise<pg.QueryResult> => {
    const { text, values } = Prisma.sql(strings, ...given);
    return query(text, values);
  };
  return {
    $queryRaw: async <T>(strings: TemplateStringsArray, ...values: unknown[]) =>
      (await tagged(strings, values)).rows as T,
    $executeRaw: async (strings, ...values) => (await tagged(strings, values)).rowCount ?? 0,
    $queryRawUnsafe: async <T>(text: string, ...values: unknown[]) => (await query(text, values)).rows as T,
  };
}

/** Each on whichever connection is free. */
export function poolStatements(pool: pg.Pool, nameOf: Namer): Statements {
  return statementsOn(async (config) => {
    const client = await pool.connect();
    let size = 0;
    const types = parsers((text) => {
      size += text.length;
      if (size <= LARGEST_RESULT) return text;
      // Closing the connection is what stops the rest from being sent.
      client.end().catch(() => {});
      return "";
    });
    try {
      const result = await client.query({ ...config, types });
      if (size > LARGEST_RESULT) throw new ResultTooLarge();
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw size > LARGEST_RESULT ? new ResultTooLarge() : error;
    }
  }, nameOf);
}

export async function inTransaction<T>(pool: pg.Pool, nameOf: Namer, work: (db: Statements) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  let broken = false;
  try {
    await client.query("BEGIN");
    const result = await work(statementsOn((config) => client.query(config), nameOf));
    const { command } = await client.query("COMMIT");
    // Postgres answers so, and with no error, where `work` swallowed that of a statement.
    if (command !== "COMMIT") throw new Error("the transaction was rolled back");
    return result;
  } catch (error) {
    await client.query("ROLLBACK").catch(() => {
      broken = true;
    });
    throw error;
  } finally {
    client.release(broken);
  }
}
