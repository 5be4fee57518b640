import { columns, empty, raw, type Sql, sql } from "../../db/client.ts";
import { parseId, parseWideId } from "../values/ids.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, overLimit } from "../values/refusal.ts";
import { groupedBy } from "./batch-reads.ts";
import { isBound, requireCaller, type Viewer } from "./caller.ts";
import type { Context } from "./context.ts";
import { columnsWithout } from "./large-columns.ts";
import { type GuardedTable, POLICIES } from "./policies.ts";
import { shownRows, visibleTo } from "./policy.ts";
import { requireResolvable, requireWhole } from "./result-limits.ts";
import { seesEveryService } from "./sight.ts";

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

/** Without `first` it asks for one row too many, to notice the limit. */
const limitOf = (page: PageInput): number => parseFirst(page.first) ?? LIMITS.unpagedRows + 1;

/** The end of a WHERE clause that selects one page. */
export function pageClause(
  table: GuardedTable,
  page: PageInput,
  limit = sql`${limitOf(page)}`,
  sortKeys = ["id"],
): Sql {
  const newest = page.order === "NEWEST_FIRST";
  const parseAfter = table === "events" ? parseWideId : parseId;
  const after = page.after ? sql`AND id ${raw(newest ? "<" : ">")} ${parseAfter(page.after, "after")}` : empty;
  const order = raw(sortKeys.map((key) => `${key} ${newest ? "DESC" : "ASC"}`).join(", "));
  return sql`${after} ORDER BY ${order} LIMIT ${limit}`;
}

/** One page of the rows that the caller sees, of those that meet a condition. */
export async function readPage<T>(ctx: Context, table: GuardedTable, where: Sql, page: PageInput): Promise<T[]> {
  const viewer = requireCaller(ctx);
  const rows = await ctx.core.db.$queryRaw<T[]>`
    SELECT ${columnsWithout(table, page.without ?? [])} FROM ${raw(table)}
    WHERE ${where} AND ${visibleTo(viewer, table)} ${pageClause(table, page)}`;
  return shownRows(viewer, table, requireWhole(rows));
}

/** Up to this many services, reading a page of each is cheaper than passing over the rows of those that are hidden. */
const MOST_MERGED_SERVICES = 64;
const PART_SIZES = [25, 100, 250, LIMITS.first];

export function seesFewServices(viewer: Viewer): boolean {
  const seesFew = viewer.openServiceCount + viewer.joinedServiceIds.size <= MOST_MERGED_SERVICES;
  return seesFew && !viewer.jointly && !isBound(viewer) && !seesEveryService(viewer);
}

/** Postgres plans a statement anew each time where its limit is a parameter, so a page's parts have one of a few literals. */
export const partLimitOf = (page: PageInput): Sql =>
  raw(String(PART_SIZES.find((size) => size >= limitOf(page)) ?? limitOf(page)));

/**
 * `readPage`, for a condition that most rows meet. Someone who sees three services of a thousand would pass over
 * hundreds of rows for each that they get. So their page is merged from a page of each place that they see.
 */
export async function readWidePage<T>(
  ctx: Context,
  table: "tasks" | "notes" | "workflow_instances" | "events",
  where: Sql,
  page: PageInput,
): Promise<T[]> {
  const viewer = requireCaller(ctx);
  if (!seesFewServices(viewer)) return readPage(ctx, table, where, page);

  const partLimit = partLimitOf(page);
  const part = (place: Sql, ...sortKeys: string[]): Sql =>
    sql`(SELECT id FROM ${raw(table)} WHERE ${place} AND ${where} ${pageClause(table, page, partLimit, [...sortKeys, "id"])})`;
  // Written so that only the index on the column gives the order. The planner might else walk all ids to find none.
  const partWith = (column: string, value: Sql): Sql => part(sql`${raw(column)} = ANY(ARRAY[${value}])`, column);
  const { place } = POLICIES[table];
  const asGuest = "guest" in place ? sql`UNION ${partWith(place.guest, sql`${viewer.id}::int`)}` : empty;
  const rows = await ctx.core.db.$queryRaw<T[]>`
    SELECT ${columnsWithout(table, page.without ?? [])} FROM ${raw(table)} WHERE id = ANY(ARRAY(
      SELECT id FROM (
        ${part(sql`"serviceId" IS NULL`)} ${asGuest}
        UNION SELECT id FROM visible_services(${viewer.id}) AS service, LATERAL ${partWith(place.service, sql`service`)} AS each
      ) AS merged WHERE true ${pageClause(table, page)}
    )) ${pageClause(table, page)}`;
  return shownRows(viewer, table, requireWhole(rows));
}

/** The same page of each parent's children, in one statement. */
export async function readPages<T>(
  ctx: Context,
  table: GuardedTable,
  parentColumn: keyof T & string,
  parentIds: readonly number[],
  page: PageInput,
  where: Sql = sql`true`,
  checked?: "parent is seen",
): Promise<T[][]> {
  const viewer = requireCaller(ctx);
  const rows = await ctx.core.db.$queryRaw<T[]>`
    SELECT child.* FROM unnest(${parentIds}::int[]) AS parent (key), LATERAL (
      SELECT ${columnsWithout(table, page.without ?? [])} FROM ${raw(table)}
      WHERE ${columns([parentColumn])} = parent.key AND ${where} AND ${visibleTo(viewer, table)} ${pageClause(table, page)}
    ) AS child LIMIT ${LIMITS.rowsResolved + 1}`;
  // A guest's task belongs to no parent that is withheld from them, unless they see that too.
  const linked = checked ? rows : shownRows(viewer, table, rows);
  return groupedBy(parentIds, requireResolvable(linked), (row) => row[parentColumn]).map((group) =>
    requireWhole(checked ? shownRows(viewer, table, group) : group),
  );
}
