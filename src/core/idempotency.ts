import { createHash } from "node:crypto";
import { executeLater, sql } from "../db/client.ts";
import type { Maybe } from "./context.ts";
import type { SqlChange } from "./events/change.ts";
import { readByIds } from "./paging.ts";
import { conflict } from "./refusal.ts";
import { parseText } from "./values/text.ts";

interface Once {
  userId: number;
  key: Maybe<string>;
  /** Where the record that `make` returns is stored. */
  table: string;
  /** Keys of different scopes never meet. */
  scope?: string;
}

/** Makes a record unless the user has sent this key before; then it returns the record that was made then. */
export async function once<T extends { id: number }>(
  tx: SqlChange,
  { userId, key, table, scope = table }: Once,
  make: () => Promise<T>,
): Promise<T> {
  if (!key) return make();
  const hash = createHash("sha256")
    .update(`${scope} ${parseText(key, "idempotencyKey")}`)
    .digest("base64url");

  // In a race this waits for the other transaction, and then sees its record or takes its place.
  const [claim] = await tx.db.$queryRaw<{ recordId: number | null }[]>`
    INSERT INTO idempotency_keys ("userId", hash, "createdAt") VALUES (${userId}, ${hash}, ${tx.now})
    ON CONFLICT ("userId", hash) DO UPDATE SET hash = excluded.hash RETURNING "recordId"`;
  if (claim?.recordId) {
    const [first] = await readByIds<T>(tx.db, table, [claim.recordId]);
    if (!first) throw conflict(`this idempotencyKey made record ${claim.recordId}, which has since been deleted`);
    return first;
  }

  const record = await make();
  await executeLater(
    tx.db,
    sql`UPDATE idempotency_keys SET "recordId" = ${record.id} WHERE "userId" = ${userId} AND hash = ${hash}`,
  );
  return record;
}
