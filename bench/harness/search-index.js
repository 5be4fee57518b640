import { setTimeout as sleep } from "node:timers/promises";
import { KINDS } from "../../dist/core/search/kinds.js";

/** Waits until a server has read every upload and its index has caught up. */
export async function indexed(database) {
  const behind = `
    SELECT FROM unnest($1::int[], $2::text[]) AS kinds (code, name) LEFT JOIN search_cursors ON kind = code
    WHERE kind IS NULL OR "unreadUpTo" > 0 OR (SELECT max(id) FROM events WHERE "table" = name) > "eventId"
    UNION ALL (SELECT FROM documents WHERE status = 'processing' LIMIT 1)`;
  const values = [KINDS.map(({ code }) => code), KINDS.map(({ table }) => table)];
  while ((await database.query(behind, values)).length > 0) await sleep(100);
}
