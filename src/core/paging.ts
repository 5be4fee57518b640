import { COLUMNS_OF, columns, empty, raw, type Sql, type Statements, sql } from "../db/client.ts";
import type { Maybe } from "./context.ts";
import { count, LIMITS, mebibytes } from "./limits.ts";
import { badInput, overLimit, type Refusal } from "./refusal.ts";
import { parseId } from "./values/ids.ts";

export interface PageInput {
  first?: Maybe<number>;
  after?: Maybe<string>;
  order?: Maybe<"OLDEST_FIRST" | "NEWEST_FIRST">;
  /** Columns that the caller has no use for. The rows may come without them. */
  without?: string[];
}

export function parseFirst(first: Maybe<number>): number | null {
  if (first === null || first === undefined) return null;
  if (first < 0) throw badInput("first cannot be negative");
  if (first > LIMITS.first)
    throw overLimit(`first is over the limit of ${count(LIMITS.first)}; page with first and after`);
  return first;
}

/** The end of a WHERE clause that selects one page. Without `first` it asks for one row too many, to notice the limit. */
function pageClause(page: PageInput, parseAfter = parseId): Sql {
  const newest = page.order === "NEWEST_FIRST";
  const after = page.after ? sql`AND id ${raw(newest ? "<" : ">")} ${parseAfter(page.after, "after")}` : empty;
  const limit = parseFirst(page.first) ?? LIMITS.unpagedRows + 1;
  return sql`${after} ORDER BY id ${raw(newest ? "DESC" : "ASC")} LIMIT ${limit}`;
}

function selectList(table: string, { without = [] }: PageInput): Sql {
  const all = without.length > 0 && COLUMNS_OF[table];
  return all ? columns(all.filter((name) => !without.includes(name))) : raw("*");
}

export function requireWhole<T>(rows: T[], cursor = "after (the last id seen)"): T[] {
  if (rows.length <= LIMITS.unpagedRows) return rows;
  throw overLimit(
    `this list is over the limit of ${count(LIMITS.unpagedRows)} rows; ` +
      `page it with first (up to ${count(LIMITS.first)}) and ${cursor}`,
  );
}

/** One page of the rows of a table that meet a condition. */
export async function readPage<T>(
  db: Statements,
  table: string,
  where: Sql,
  page: PageInput,
  parseAfter = parseId,
): Promise<T[]> {
  return requireWhole(
    await db.$queryRaw<
      T[]
    >`SELECT ${selectList(table, page)} FROM ${raw(table)} WHERE ${where} ${pageClause(page, parseAfter)}`,
  );
}

/** The same page of each parent's children, in one statement. */
export async function readPages<T>(
  db: Statements,
  table: string,
  parentColumn: keyof T & string,
  parentIds: readonly number[],
  page: PageInput,
  where: Sql = sql`true`,
  parseAfter = parseId,
): Promise<T[][]> {
  const rows = await db.$queryRaw<T[]>`
    SELECT child.* FROM unnest(${parentIds}::int[]) AS parent (id), LATERAL (
      SELECT ${selectList(table, page)} FROM ${raw(table)} WHERE ${raw(`"${parentColumn}"`)} = parent.id AND ${where} ${pageClause(page, parseAfter)}
    ) AS child LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(parentIds, requireResolvable(rows), (row) => row[parentColumn]).map((group) => requireWhole(group));
}

export function tooMuchText(): Refusal {
  return overLimit(
    `the result is over the limit of ${mebibytes(LIMITS.textResolvedBytes)}; page its lists with a smaller first`,
  );
}

export function tooManyRows(): Refusal {
  return overLimit(`the operation is over the limit of ${count(LIMITS.rowsResolved)} rows; page its lists with first`);
}

export function requireResolvable<T>(rows: T[]): T[] {
  if (rows.length > LIMITS.rowsResolved) throw tooManyRows();
  return rows;
}

/** For each key in order, the rows that have it. */
export function groupedBy<K, T>(keys: readonly K[], rows: readonly T[], keyOf: (row: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>(keys.map((key) => [key, []]));
  for (const row of rows) groups.get(keyOf(row))?.push(row);
  return keys.map((key) => groups.get(key) ?? []);
}

/** For each id in order, its row or null. */
export async function readByIds<T extends { id: number }>(
  db: Statements,
  table: string,
  ids: readonly number[],
): Promise<(T | null)[]> {
  const rows = await db.$queryRaw<T[]>`SELECT * FROM ${raw(table)} WHERE id = ANY(${ids}::int[])`;
  const byId = new Map(rows.map((row) => [row.id, row]));
  return ids.map((id) => byId.get(id) ?? null);
}

/** For each id in order, the rows that a link table joins to it. */
export async function readLinked<T>(
  db: Statements,
  link: { table: string; from: string; to: string; target: string },
  ids: readonly number[],
): Promise<T[][]> {
  const from = raw(`link."${link.from}"`);
  const rows = await db.$queryRaw<(T & { linkedTo: number })[]>`
    SELECT target.*, ${from} AS "linkedTo"
    FROM ${raw(link.table)} link JOIN ${raw(link.target)} target ON target.id = ${raw(`link."${link.to}"`)}
    WHERE ${from} = ANY(${ids}::int[]) ORDER BY target.id LIMIT ${LIMITS.rowsResolved + 1}`;
  return groupedBy(ids, requireResolvable(rows), (row) => row.linkedTo);
}
