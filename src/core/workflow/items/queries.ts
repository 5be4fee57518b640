import { empty, type Row, type Sql, sql } from "../../../db/client.ts";
import { groupedBy } from "../../kernel/batch-reads.ts";
import { requirePermission, type Viewer } from "../../kernel/caller.ts";
import type { Context } from "../../kernel/context.ts";
import { columnsWithout } from "../../kernel/large-columns.ts";
import { type PageInput, parseFirst, readPages } from "../../kernel/paging.ts";
import { visibleTo } from "../../kernel/policy.ts";
import { requireResolvable } from "../../kernel/result-limits.ts";
import { LARGEST_INT } from "../../values/ids.ts";
import { LIMITS } from "../../values/limits.ts";
import type { Maybe } from "../../values/maybe.ts";
import { badInput } from "../../values/refusal.ts";
import { quote } from "../../values/text.ts";
import type { Item } from "./store.ts";

/** Reading what the nodes of runs have done: their calls, items and children. */

const STATUSES = ["pending", "ready", "running", "completed", "failed", "skipped"];

/** A server has taken it up. */
const SHOWN_STATUS = sql`CASE WHEN status = 'ready' AND "leaseId" IS NOT NULL AND "waitingFor" IS NULL THEN 'running' ELSE status END`;

/** The items of `node` that are shown: those of a forEach, or the rounds of a supervisor that has none. */
const SHOWN = sql`"nodeId" = node.id AND element IS NOT NULL
  AND ("supervisorId" IS NULL OR (SELECT element IS NULL FROM workflow_items above WHERE above.id = workflow_items."supervisorId"))`;

const visibleNodes = (viewer: Viewer, ids: readonly number[]): Sql =>
  sql`(SELECT id FROM workflow_nodes WHERE id = ANY(${ids}::int[]) AND ${visibleTo(viewer, "workflow_nodes")}) AS node`;

export function callsOf(ctx: Context, nodeIds: readonly number[], page: PageInput): Promise<Row.NodeCall[][]> {
  requirePermission(ctx, "workflow:view");
  return readPages<Row.NodeCall>(ctx, "workflow_calls", "nodeId", nodeIds, page);
}

export interface ItemRange {
  first?: Maybe<number>;
  skip?: Maybe<number>;
  status?: Maybe<string>;
  without: string[];
}

export async function itemsOf(ctx: Context, nodeIds: readonly number[], range: ItemRange): Promise<Item[][]> {
  const caller = requirePermission(ctx, "workflow:view");
  const [limit, skip, status] = [
    parseFirst(range.first) ?? LIMITS.forEachItems,
    range.skip ?? 0,
    range.status?.toLowerCase(),
  ];
  if (skip < 0) throw badInput("skip cannot be negative");
  if (status && !STATUSES.includes(status))
    throw badInput(`invalid status ${quote(status)}: use one of ${STATUSES.join(", ")}`);
  const rows = await ctx.core.db.$queryRaw<(Item & { shownStatus: string })[]>`
    SELECT item.* FROM ${visibleNodes(caller, nodeIds)}, LATERAL (
      SELECT ${columnsWithout("workflow_items", range.without)}, ${SHOWN_STATUS} AS "shownStatus" FROM workflow_items
      WHERE ${SHOWN} ${status ? sql`AND ${SHOWN_STATUS} = ${status}` : empty} ORDER BY index LIMIT ${limit} OFFSET ${skip}
    ) AS item LIMIT ${LIMITS.rowsResolved + 1}`;
  const items = requireResolvable(rows).map((row) => ({ ...row, status: row.shownStatus }));
  return groupedBy(nodeIds, items, (item) => item.nodeId);
}

export interface ItemCount {
  status: string;
  count: number;
}

export async function itemCountsOf(ctx: Context, nodeIds: readonly number[]): Promise<ItemCount[][]> {
  const caller = requirePermission(ctx, "workflow:view");
  const rows = await ctx.core.db.$queryRaw<(ItemCount & { id: number })[]>`
    SELECT node.id, counted.* FROM ${visibleNodes(caller, nodeIds)}, LATERAL (
      SELECT ${SHOWN_STATUS} AS status, count(*)::int FROM workflow_items WHERE ${SHOWN} GROUP BY 1
    ) AS counted ORDER BY array_position(${STATUSES}::text[], counted.status)`;
  return groupedBy(nodeIds, rows, (row) => row.id);
}

export async function latestChildrenOf(
  ctx: Context,
  nodeIds: readonly number[],
): Promise<(Row.WorkflowInstance | null)[]> {
  const caller = requirePermission(ctx, "workflow:view");
  const rows = await ctx.core.db.$queryRaw<Row.WorkflowInstance[]>`
    SELECT * FROM workflow_instances WHERE ${visibleTo(caller, "workflow_instances")} AND id = ANY(ARRAY(
      SELECT (SELECT max(id) FROM workflow_instances WHERE "parentNodeId" = node) FROM unnest(${nodeIds}::int[]) AS node))`;
  return groupedBy(nodeIds, rows, (row) => row.parentNodeId).map(([child = null]) => child);
}

export const tokensOfNodes = (ctx: Context, ids: readonly number[]): Promise<number[]> =>
  tokensUnder(ctx, sql`id`, ids);

export const tokensOfRuns = (ctx: Context, ids: readonly number[]): Promise<number[]> =>
  tokensUnder(ctx, sql`"workflowInstanceId"`, ids);

/** For each value of a column of nodes, the tokens of those nodes and of all the runs below them. */
async function tokensUnder(ctx: Context, column: Sql, ids: readonly number[]): Promise<number[]> {
  const caller = requirePermission(ctx, "workflow:view");
  const rows = await ctx.core.db.$queryRaw<{ key: number; tokens: bigint }[]>`
    WITH RECURSIVE below AS (
      SELECT ${column} AS key, id FROM workflow_nodes WHERE ${column} = ANY(${ids}::int[]) AND ${visibleTo(caller, "workflow_nodes")}
      UNION ALL SELECT key, node.id FROM below
      JOIN workflow_instances child ON child."parentNodeId" = below.id JOIN workflow_nodes node ON node."workflowInstanceId" = child.id
    )
    SELECT key, sum((SELECT coalesce(sum(tokens), 0) FROM workflow_calls WHERE "nodeId" = below.id))::bigint AS tokens
    FROM below GROUP BY key`;
  const byKey = new Map(rows.map(({ key, tokens }) => [key, Math.min(Number(tokens), LARGEST_INT)]));
  return ids.map((id) => byKey.get(id) ?? 0);
}
