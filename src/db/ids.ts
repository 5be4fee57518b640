import type { Queries } from "./client.ts";
import { sharedRead } from "./group/shared.ts";

type Table = "tasks" | "workflow_instances" | "workflow_nodes";

const nextValues = sharedRead(async (db, asks: string[][]): Promise<number[][]> => {
  const [{ ids }] = await db.$queryRaw<[{ ids: number[] }]>`
    SELECT ARRAY(SELECT nextval(unnest(${asks.flat()}::regclass[]))::int) AS ids`;
  return asks.map((sequences) => ids.splice(0, sequences.length));
});

/** The ids of so many new rows of each table. With its id known, a row can be written later, together with its events. */
export async function drawIds<T extends Table>(db: Queries, counts: Record<T, number>): Promise<Record<T, number[]>> {
  const wanted = Object.entries<number>(counts);
  const sequences = wanted.flatMap(([table, count]) => Array<string>(count).fill(`${table}_id_seq`));
  const ids = sequences.length === 0 ? [] : await nextValues(db, sequences);
  return Object.fromEntries(wanted.map(([table, count]) => [table, ids.splice(0, count)])) as Record<T, number[]>;
}
