import { setTimeout as sleep } from "node:timers/promises";
import { raw } from "../../db/client.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Core } from "../kernel/context.ts";

/**
 * Goes round a table, from its first row to those that are too young, and then begins again. What is old and still
 * needed is so looked at once in each round, and nothing has to say when it is needed no longer.
 */
export interface Sweep {
  table: "workflow_instances" | "agent_runs" | "events";
  /** The column that says when a row was made. */
  madeAt: string;
  batch: number;
  /** Removes some or all of what nothing needs among these old rows. Returns whether there was any. */
  remove(tx: Change, ids: number[], cutoff: Date): Promise<boolean>;
}

/** Bounds the cost of a turn where very many old rows have to stay. The next turn goes on from there. */
const MOST_FRUITLESS_BATCHES = 20;
/** So that a backlog in one table does not hold up the others. */
const MOST_BATCHES = 100;

/** Takes one turn, and says whether it has left work for another at once. */
export async function takeTurn(core: Core, sweep: Sweep, cutoff: Date): Promise<boolean> {
  for (let batches = 0, fruitless = 0; batches < MOST_BATCHES; batches++) {
    const began = performance.now();
    const result = await change({ core, caller: null }, (tx) => sweepBatch(tx, sweep, cutoff));
    if (result === "kept") fruitless++;
    if (result === "ended" || fruitless === MOST_FRUITLESS_BATCHES || core.stopping.aborted) return false;
    // It rests for as long as it has worked, so that it slows down with a busy database.
    await sleep(performance.now() - began, undefined, { signal: core.stopping }).catch(() => {});
  }
  return true;
}

async function sweepBatch(tx: Change, sweep: Sweep, cutoff: Date): Promise<"removed" | "kept" | "ended"> {
  const { table, madeAt, batch } = sweep;
  // The lock leaves a table to one server at a time.
  const [cursor] = await tx.db.$queryRaw<{ position: bigint }[]>`
    SELECT position FROM retention_sweeps WHERE "table" = ${table} FOR UPDATE SKIP LOCKED`;
  if (!cursor) return "ended";
  const rows = await tx.db.$queryRaw<{ id: bigint; isOld: boolean }[]>`
    SELECT id, ${raw(`"${madeAt}"`)} < ${cutoff} AS "isOld" FROM ${raw(table)}
    WHERE id > ${cursor.position}::bigint ORDER BY id LIMIT ${raw(String(batch))}`;
  const oldIds = rows.flatMap(({ id, isOld }) => (isOld ? Number(id) : []));
  // The position stays, since what has gone may have been all that held some of the others.
  if (oldIds.length > 0 && (await sweep.remove(tx, oldIds, cutoff))) return "removed";

  const position = (rows.length === batch && oldIds.at(-1)) || 0;
  if (position !== Number(cursor.position)) await tx.db.retentionSweep.update({ where: { table }, data: { position } });
  return position === 0 ? "ended" : "kept";
}
