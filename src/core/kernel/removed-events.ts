import type { Queries } from "../../db/client.ts";
import { Refusal } from "../values/refusal.ts";
import type { TableName } from "./tables.ts";

/** Where ARP_RETENTION has left gaps in the log. Ask after reading events, so that no removal can come in between. */

/** The id of the newest event that has been removed, of one table or of any. 0 where none has. */
export async function removedUpTo(db: Queries, table?: TableName): Promise<number> {
  const { _max } = await db.removedEvents.aggregate({ _max: { upTo: true }, where: { table } });
  return Number(_max.upTo ?? 0);
}

export async function requireNoneRemoved(db: Queries, after: number, table?: TableName): Promise<void> {
  const upTo = await removedUpTo(db, table);
  if (upTo <= after) return;
  throw new Refusal(
    "CURSOR_EXPIRED",
    `the cursor has fallen behind: events after ${after} were older than ARP_RETENTION, and have been removed. ` +
      `The log is whole after ${upTo}; to read all that is left, pass skipRemoved: true`,
    { removedUpTo: String(upTo) },
  );
}
