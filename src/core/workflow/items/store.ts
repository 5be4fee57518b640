import { randomUUID } from "node:crypto";
import { columnNamesOf, columns, type Queries, type Row, raw, rowsOf, type Sql, sql } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { type NodeDefinition, splitToolName, toolsOf } from "../definition/definition.ts";

/**
 * Writes the items of nodes. Whoever changes one holds the lock of its run, with two exceptions, which touch only its
 * lease and its due time: a server that takes it up, and a child run that wakes it.
 */

export type Item = Row.WorkflowItem;

/** Written as the partial index has it. */
export const ACTIVE = sql`status IN ('ready', 'running')`;
export const UNLEASED = { leaseId: null, leasedUntil: null, waitingFor: null, putOffCount: 0 };
export const ITEM_COLUMNS = columns(
  columnNamesOf("WorkflowItem").filter((name) => !["element", "output"].includes(name)),
);

/** How long a server's claim on an item holds unless it is renewed, and so how long a crash delays the item. */
export const LEASE_SECONDS = 15;
export const LEASE_END = raw(`clock_timestamp() + interval '${LEASE_SECONDS} seconds'`);

export type Place = Pick<Item, "nodeId" | "workflowInstanceId" | "nodeKey" | "lane">;

export function newItem({ nodeId, workflowInstanceId, nodeKey, lane }: Place, fields: Partial<Item>): Item {
  return {
    id: randomUUID(),
    nodeId,
    workflowInstanceId,
    nodeKey,
    lane,
    supervisorId: null,
    member: null,
    index: 0,
    status: "pending",
    element: null,
    input: null,
    output: null,
    error: null,
    retryCount: 0,
    dueAt: null,
    ...UNLEASED,
    timesOutAt: null,
    taskId: null,
    childId: null,
    completedById: null,
    countsAfterCallId: 0,
    outdated: false,
    ...fields,
  };
}

/** Work shares a lane only with work that calls the very same connectors, so a slow one delays nothing else. */
export function laneOf(node: NodeDefinition, serviceId: number | null): string {
  const connectors = [node.connector, ...toolsOf(node).map((tool) => splitToolName(tool).connector ?? tool)];
  return [serviceId, node.type, ...new Set(connectors)].join(" ");
}

const ALL_BUT_LEASE_END = columnNamesOf("WorkflowItem").filter((name) => name !== "leasedUntil");
const OWN_LEASE_END = sql`CASE WHEN given."leaseId" IS NOT NULL THEN ${LEASE_END} END`;

export function insertItems(tx: Change, items: Item[]): void {
  if (items.length === 0) return;
  tx.db.$executeWithNext(sql`
    INSERT INTO workflow_items (${columns(ALL_BUT_LEASE_END)}, "leasedUntil")
    SELECT ${columns(ALL_BUT_LEASE_END)}, ${OWN_LEASE_END} FROM ${rowsOf("workflow_items", items)} AS given`);
}

/** Stores these fields of each. All give the same ones, and a new lease gets its end here. */
export function saveItems(tx: Change, changes: (Partial<Item> & { id: string })[]): void {
  const [first] = changes;
  if (!first) return;
  const names = Object.keys(first).filter((name) => name !== "id" && name !== "leasedUntil");
  const assignments = raw(names.map((name) => `"${name}" = given."${name}"`).join(", "));
  tx.db.$executeWithNext(sql`
    UPDATE workflow_items SET ${assignments} ${"leaseId" in first ? sql`, "leasedUntil" = ${OWN_LEASE_END}` : sql``}
    FROM ${rowsOf("workflow_items", changes)} AS given
    WHERE workflow_items.id = given.id AND workflow_items.id = ANY(${changes.map(({ id }) => id)}::uuid[])`);
}

/** The outputs of a forEach as one JSON list, with null for an item that has none. */
export async function readListOfOutputs(db: Queries, nodeId: Sql): Promise<string> {
  const [{ list }] = await db.$queryRaw<[{ list: string }]>`
    SELECT '[' || coalesce(string_agg(coalesce(output, 'null'), ',' ORDER BY index), '') || ']' AS list
    FROM workflow_items WHERE "nodeId" = ${nodeId} AND "supervisorId" IS NULL`;
  return list;
}
