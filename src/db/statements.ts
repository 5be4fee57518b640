import pg from "pg";
import { Prisma } from "./generated/client.ts";
import { LargeReads } from "./large-reads.ts";

/**
 * Runs Prisma's tagged-template SQL straight on the driver. On its way through the Prisma client a statement costs
 * more than twice the processor time, and a transaction three times.
 */
export interface Statements {
  $queryRaw<T = unknown>(strings: TemplateStringsArray, ...values: unknown[]): Promise<T>;
  $executeRaw(strings: TemplateStringsArray, ...values: unknown[]): Promise<number>;
  $queryRawUnsafe<T = unknown>(text: string, ...values: unknown[]): Promise<T>;
  /** Where a transaction can save round trips; see transaction.ts. */
  $later?(statement: Prisma.Sql): void;
  $commitWithNext?(): void;
}

/** The name to prepare a statement under, or "" for none. */
export type Namer = (text: string, values: unknown[]) => string;

export class ResultTooLarge extends Error {}

/** A list is read whole before its size can be judged, so this is what keeps one of large texts from filling the heap. */
const LARGEST_RESULT = 80 * 1024 * 1024;
/** Past this, a read needs the turn of `LargeReads`. */
const SMALL_RESULT = 4 * 1024 * 1024;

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

export function statementsOn(run: (config: pg.QueryConfig) => Promise<pg.QueryResult>, nameOf: Namer): Statements {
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
  const largeReads = new LargeReads();
  return statementsOn(async (config) => {
    let hasTurn = false;
    const fits = (size: number): boolean => {
      if (size <= SMALL_RESULT) return true;
      hasTurn ||= largeReads.tryTake();
      // Only a read can be run again, so a write goes on without the turn.
      return size <= LARGEST_RESULT && (hasTurn || !/^\s*SELECT\b/.test(config.text));
    };
    try {
      let result = await queryWhile(pool, config, fits);
      if (typeof result === "number" && result <= LARGEST_RESULT) {
        // It waits with no connection, which leaves the pool to everyone else.
        await largeReads.take();
        hasTurn = true;
        result = await queryWhile(pool, config, fits);
      }
      if (typeof result === "number") throw new ResultTooLarge();
      return result;
    } finally {
      if (hasTurn) largeReads.release();
    }
  }, nameOf);
}

/** The result, or the size at which its text no longer fitted. */
async function queryWhile(
  pool: pg.Pool,
  config: pg.QueryConfig,
  fits: (size: number) => boolean,
): Promise<pg.QueryResult | number> {
  const client = await pool.connect();
  let [size, stopped] = [0, false];
  const types = parsers((text) => {
    if (stopped) return "";
    size += text.length;
    stopped = !fits(size);
    // Closing the connection is what stops the rest from being sent.
    if (stopped) client.connection.stream.destroy();
    return text;
  });
  try {
    const result = await client.query({ ...config, types });
    client.release(stopped);
    return stopped ? size : result;
  } catch (error) {
    client.release(true);
    if (stopped) return size;
    throw error;
  }
}
