import { type Row, sql } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { count, LIMITS } from "../../values/limits.ts";
import { stopwatch } from "../../values/time-limit.ts";
import { type Definition, type NodeDefinition, nodeOf, readsClock } from "../definition/definition.ts";
import { DEFAULTS } from "../definition/fields.ts";
import { inputsOfItems } from "../engine/item-inputs.ts";
import type { Happening, Result } from "../engine/state.ts";
import { NodeWindow } from "../node-window.ts";
import { conditionsOf } from "../plan.ts";
import { makeDue, type RunFacts } from "./hand-over.ts";
import { ACTIVE, ITEM_COLUMNS, type Item, readListOfOutputs, saveItems } from "./store.ts";
import { openTasksOfItems } from "./tasks.ts";

/** Lets the items of a forEach through in their order, a few at a time. Each costs the same however long the list is. */

const BATCH = 200;
/** One change lets no more through once it has worked this long. A stall of the server or the database does not count. */
const LONGEST_MS = 5000;
const TOO_SLOW = `it was not started, since the items before it failed for longer than ${LONGEST_MS} ms in a row`;

type NodeAddress = Pick<Item, "nodeId" | "nodeKey">;

/** Starts as many items as the node's concurrency has room for. Once all have ended, returns what the run is to be told. */
export async function advanceForEach(
  tx: Change,
  run: RunFacts,
  definition: Definition,
  address: NodeAddress,
): Promise<Happening | null> {
  const node = nodeOf(definition, address.nodeKey);
  const concurrency = node.concurrency ?? DEFAULTS.concurrency;
  const ofNode = sql`"nodeId" = ${address.nodeId} AND "supervisorId" IS NULL`;
  const countActive = sql`(SELECT count(*)::int FROM workflow_items WHERE ${ofNode} AND ${ACTIVE})`;
  const spentMs = stopwatch();
  for (let bytes = 0, isFirst = true; ; isFirst = false) {
    const [[{ active }], next] = await Promise.all([
      tx.db.$queryRaw<[{ active: number }]>`SELECT ${countActive} AS active`,
      tx.db.$queryRaw<Item[]>`
        SELECT ${ITEM_COLUMNS} FROM workflow_items WHERE ${ofNode} AND status = 'pending'
        ORDER BY index LIMIT least(${BATCH}::int, greatest(${concurrency}::int - ${countActive}, 0))`,
    ]);
    if (next.length === 0) return active > 0 ? null : verdictOn(tx, address);
    // The end of an item that is under way brings the rest on.
    const isLate = !isFirst && spentMs() > LONGEST_MS;
    if (active > 0 && (isLate || bytes > LIMITS.stepBytes)) return null;

    const prepared = next.filter((item) => item.input !== null);
    if (prepared.length > 0) {
      const started = await startItems(tx, run, node, prepared);
      if (active + started === concurrency) return null;
      bytes += prepared.reduce((sum, item) => sum + (item.input?.length ?? 0), 0);
    } else if (isLate) {
      await tx.db.workflowItem.updateMany({
        where: { nodeId: address.nodeId, status: "pending" },
        data: { status: "failed", error: TOO_SLOW },
      });
    } else await prepareInputs(tx, run, definition, address, readsClock(node) ? next.length : BATCH);
  }
}

/** Returns how many are now under way. */
async function startItems(tx: Change, run: RunFacts, node: NodeDefinition, items: Item[]): Promise<number> {
  if (node.type === "task" && !run.paused) {
    const refused = await openTasksOfItems(tx, run, node, items);
    saveItems(
      tx,
      refused.map((item) => ({ ...item, status: "failed" })),
    );
    return items.length - refused.length;
  }
  saveItems(
    tx,
    makeDue(tx, run, items).map(({ id, status, dueAt, leaseId }) => ({ id, status, dueAt, leaseId })),
  );
  return items.length;
}

/** For a batch at once, since that takes the run's context and the outputs that the expressions name. */
async function prepareInputs(
  tx: Change,
  run: RunFacts,
  definition: Definition,
  address: NodeAddress,
  most: number,
): Promise<void> {
  const window = new NodeWindow(tx.db, definition, run.id);
  const [[instance], items] = await Promise.all([
    tx.db.$queryRaw<[Row.WorkflowInstance]>`SELECT * FROM workflow_instances WHERE id = ${run.id}`,
    tx.db.$queryRaw<{ id: string; index: number; element: string }[]>`
      SELECT id, index, element FROM workflow_items WHERE "nodeId" = ${address.nodeId} AND status = 'pending'
      ORDER BY index LIMIT ${most}`,
    window.loadAfter(address.nodeKey),
  ]);
  const state = window.stateOf(instance);
  const inputs = await window.compute(() => inputsOfItems(definition, state, address.nodeKey, items, conditionsOf(tx)));
  const made = inputs.map((made, index) => ({ id: items[index]?.id ?? "", ...made }));
  saveItems(
    tx,
    made.flatMap(({ id, input }) => (input === null ? [] : { id, input })),
  );
  saveItems(
    tx,
    made.flatMap(({ id, error }) => (error === null ? [] : { id, error, status: "failed" })),
  );
}

interface Tally {
  total: number;
  failed: number;
  bytes: bigint;
  completedByIds: number[];
  first: { index: number; error: string } | null;
}

async function verdictOn(tx: Change, { nodeId, nodeKey: key }: NodeAddress): Promise<Happening> {
  const items = sql`workflow_items WHERE "nodeId" = ${nodeId} AND "supervisorId" IS NULL`;
  const [{ total, failed, bytes, completedByIds, first }] = await tx.db.$queryRaw<[Tally]>`
    SELECT count(*)::int AS total, count(*) FILTER (WHERE status = 'failed')::int AS failed,
      sum(coalesce(octet_length(output), 4) + 1) + 1 AS bytes,
      array_remove(array_agg(DISTINCT "completedById"), NULL) AS "completedByIds",
      (SELECT json_build_object('index', index, 'error', error) FROM ${items} AND status = 'failed' ORDER BY index LIMIT 1) AS first
    FROM ${items}`;
  const result: Result =
    bytes > LIMITS.textBytes
      ? { completedByIds, outputData: null, listBytes: Math.min(Number(bytes), LIMITS.stepReadBytes + 1) }
      : { completedByIds, outputData: await readListOfOutputs(tx.db, sql`${nodeId}`) };
  if (!first) return { type: "workDone", key, result };
  const reason = `${count(failed)} of ${count(total)} items failed; item ${first.index}: ${first.error}`;
  return { type: "attemptFailed", key, reason, final: true, partial: result };
}
