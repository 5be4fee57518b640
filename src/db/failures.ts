import pg from "pg";

/** Tells apart the failures of a statement, however deep Prisma and its adapter have wrapped them. */

interface Wrapped {
  code?: unknown;
  originalCode?: unknown;
  cause?: unknown;
  meta?: { driverAdapterError?: unknown };
}

function matches(error: unknown, codes: RegExp): boolean {
  if (typeof error !== "object" || error === null) return false;
  const { code, originalCode, cause, meta }: Wrapped = error;
  return (
    [code, originalCode].some((value) => typeof value === "string" && codes.test(value)) ||
    matches(meta?.driverAdapterError ?? cause, codes)
  );
}

/** The transaction lost a race and was rolled back; running it again is safe. */
export function lostRace(error: unknown): boolean {
  // A foreign key fails only where its row was deleted after the change looked it up. The next try names that row.
  return matches(error, /^(40001|40P01|23503|P2034|P2003)$/);
}

/** A lock was not granted in time, and so the transaction was rolled back. */
export function gaveUpOnLock(error: unknown): boolean {
  return matches(error, /^55P03$/);
}

export function isDuplicate(error: unknown): boolean {
  return matches(error, /^(23505|P2002)$/);
}

/**
 * The database cannot be reached, or cannot serve now. The driver's error becomes this where it arises, before Prisma
 * can wrap it in one of its many ways. It has no `code`, which is what makes Prisma pass it on untouched.
 */
export class DatabaseUnavailable extends Error {
  override readonly name = "DatabaseUnavailable";

  static from(error: unknown): DatabaseUnavailable {
    return error instanceof DatabaseUnavailable ? error : new DatabaseUnavailable(causeOf(error), { cause: error });
  }
}

export const isUnreachable = (error: unknown): error is DatabaseUnavailable => error instanceof DatabaseUnavailable;

/**
 * In order: a broken connection; a shutdown, a crash or a cancelled statement; no disk, memory or connection left; a
 * transaction that was idle or open too long; a lock that was not granted in time; a primary that has become a standby.
 */
const OUTAGE_CODES = /^(08...|57...|53...|25P0[34]|55P03|25006)$/;

/** Whether Postgres, or a pooler before it, says that the fault is not the statement's. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof pg.DatabaseError)) return false;
  if (error.severity === "FATAL" || error.severity === "PANIC") return true;
  // Postgres also has 08P01 for a statement with the wrong number of parameters. A pooler's errors name no routine.
  return OUTAGE_CODES.test(error.code ?? "") && !(error.code === "08P01" && error.routine);
}

/** An error's message, on one line. */
export function causeOf(error: unknown): string {
  // A host with several addresses fails with one error for each, and no message of its own.
  if (error instanceof AggregateError) return causeOf(error.errors[0]);
  return (error instanceof Error ? error.message : String(error)).replace(/\s+/g, " ");
}

/** A read was stopped because its result would not fit in memory. */
export class ResultTooLarge extends Error {}
