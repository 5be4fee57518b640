import { columnNamesOf, columns, raw, type Sql } from "../../db/client.ts";
import type { Change } from "./change.ts";

/** The columns that can hold a megabyte each. A list leaves out those that nobody asked for. */
export const LARGE_COLUMNS = {
  tasks: { model: "Task", large: ["title", "content", "outputSchema", "output", "failureReason"] },
  comments: { model: "Comment", large: ["content"] },
  notes: { model: "Note", large: ["title", "content"] },
  documents: { model: "Document", large: ["description"] },
  messages: { model: "Message", large: ["content"] },
  workflow_instances: { model: "WorkflowInstance", large: ["context", "output"] },
  workflow_nodes: { model: "WorkflowNode", large: ["outputData", "keptSignal", "stateDelta"] },
  workflow_items: { model: "WorkflowItem", large: ["element", "input", "output"] },
  workflow_calls: { model: "NodeCall", large: ["input", "output", "turn"] },
} as const;

type LargeTable = keyof typeof LARGE_COLUMNS;

/** A select list of all of a table's columns but these. */
export function columnsWithout(table: string, unwanted: readonly string[]): Sql {
  if (unwanted.length === 0 || !Object.hasOwn(LARGE_COLUMNS, table)) return raw("*");
  return columns(columnNamesOf(LARGE_COLUMNS[table as LargeTable].model).filter((name) => !unwanted.includes(name)));
}

/** The size of a row's large columns. Postgres knows that without reading them. */
export function bytesOfRow(table: LargeTable): Sql {
  return raw(LARGE_COLUMNS[table].large.map((name) => `coalesce(octet_length("${name}"), 0)`).join(" + "));
}

const BATCH_BYTES = 4 * 1024 * 1024;
/** What a row and its event take in memory besides their texts. */
const ROW_BYTES = 1000;

/**
 * Locks the rows that meet a condition, and hands out their ids in batches that are cheap to hold. The events of one
 * batch are written before the next, so a change to any number of large rows takes the memory of a few.
 */
export async function* lockInBatches(tx: Change, table: LargeTable, condition: Sql): AsyncGenerator<number[]> {
  const rows = await tx.db.$queryRaw<{ id: number; size: number }[]>`
    SELECT id, ${bytesOfRow(table)} AS size FROM ${raw(table)} WHERE ${condition} ORDER BY id FOR NO KEY UPDATE`;
  let ids: number[] = [];
  let bytes = 0;
  for (const row of rows) {
    if (bytes > BATCH_BYTES) {
      yield ids;
      await tx.flush();
      [ids, bytes] = [[], 0];
    }
    ids.push(row.id);
    bytes += row.size + ROW_BYTES;
  }
  if (ids.length > 0) yield ids;
}
