import pg from "pg";
import { Prisma } from "./generated/client.ts";
import type { Answer } from "./round-trip.ts";

/**
 * Runs Prisma's tagged-template SQL straight on the driver. On its way through the Prisma client a statement costs
 * more than twice the processor time.
 */
export interface Statements {
  $queryRaw<T = unknown>(strings: TemplateStringsArray, ...values: unknown[]): Promise<T>;
  $executeRaw(strings: TemplateStringsArray, ...values: unknown[]): Promise<number>;
}

/** Gets one statement to Postgres: on any free connection, or in a transaction. */
export type Send = (statement: pg.QueryConfig) => Promise<Answer>;

/** The name to prepare a statement under, or "" for none. */
export type Namer = (text: string, values: unknown[]) => string;

/** Each connection keeps the plan of every named statement, so their number is bounded. */
const MAX_PREPARED = 600;

export function statementNamer(): Namer {
  const names = new Map<string, string>();
  return (text, values) => {
    // Prisma writes a list as one parameter for each element, which would make a statement of every length.
    if (
      !names.has(text) &&
      (values.length > 0 || text.startsWith("SET LOCAL")) &&
      names.size < MAX_PREPARED &&
      !/IN \(\$\d+,/.test(text)
    ) {
      names.set(text, `arp${names.size}`);
    }
    return names.get(text) ?? "";
  };
}

const { INT8, TIMESTAMPTZ } = pg.types.builtins;
const parseTime = (text: string): Date => new Date(text);

/** The same types as Prisma gives. */
export const TYPES = {
  getTypeParser: (oid: number) =>
    oid === INT8 ? BigInt : oid === TIMESTAMPTZ ? parseTime : pg.types.getTypeParser(oid),
} as pg.CustomTypesConfig;

export function statementsOn(send: Send, nameOf: Namer): Statements {
  const run = (strings: TemplateStringsArray, given: unknown[]): Promise<Answer> => {
    const { text, values } = Prisma.sql(strings, ...given);
    return send({ name: nameOf(text, values), text, values, types: TYPES });
  };
  return {
    $queryRaw: async <T>(strings: TemplateStringsArray, ...values: unknown[]) => (await run(strings, values)).rows as T,
    $executeRaw: async (strings, ...values) => (await run(strings, values)).rowCount ?? 0,
  };
}
