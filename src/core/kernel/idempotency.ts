import { createHash } from "node:crypto";
import type { Row } from "../../db/client.ts";
import { sql } from "../../db/client.ts";
import type { Maybe } from "../values/maybe.ts";
import { found, Refusal } from "../values/refusal.ts";
import { parseText } from "../values/text.ts";
import { secondsAfter } from "../values/time.ts";
import { holds, isBound, type Viewer } from "./caller.ts";
import type { Change } from "./change.ts";
import { eventsOf, toEvent } from "./event.ts";
import { policyOf } from "./policies.ts";
import { inSightOf, shownRows, withheldFrom } from "./policy.ts";
import { DAY, type Retention } from "./retention.ts";
import { lockVisible } from "./rows.ts";
import { fromRecord, type TableName } from "./tables.ts";

interface Once<T> {
  caller: Viewer;
  key: Maybe<string>;
  /** Where the record that `make` returns is stored. */
  table: TableName;
  /** Keys of different scopes never meet. By default the table is the scope. */
  scope?: string;
  /** Keeps the key for this long, where the usual week is too short. */
  keptDays?: number | undefined;
  /** Whether a record is of this scope. Set where an earlier release stored such keys with the table as their scope. */
  isOfScope?: (record: T) => boolean;
  /** Whether the caller may see a record although they may not read its table. */
  isOwn?: (record: T) => boolean;
}

/** A key outlasts its record where ARP_RETENTION is shorter than the time for which keys are kept. */
export class MadeAndRemoved extends Refusal {
  readonly recordId: number;

  constructor(recordId: number) {
    const message = `this idempotency key has already made record ${recordId}, of which ARP_RETENTION has left nothing to show`;
    super("CONFLICT", message, { id: String(recordId) });
    this.recordId = recordId;
  }
}

/**
 * Makes a record unless the caller has sent this key before; then it returns the record that was made then. That comes
 * as it is now where they may read it, and otherwise as they made it.
 */
export async function once<T extends { id: number }>(tx: Change, given: Once<T>, make: () => Promise<T>): Promise<T> {
  const { caller, key, table, scope = table, isOfScope, keptDays } = given;
  if (!key) return make();
  const text = parseText(key, "idempotencyKey");
  const hashIn = (each: string): string => createHash("sha256").update(`${each} ${text}`).digest("base64url");
  // Keys of one user that are bound to different customers must not meet either.
  const bounds = isBound(caller) ? `${caller.boundServiceId}/${caller.boundOrganizationId} ` : "";
  const hash = hashIn(bounds + scope);
  const keptUntil = keptDays ? secondsAfter(tx.now, keptDays * DAY) : null;
  // In a race this waits for the other transaction, and then sees its record or takes its place.
  const [claim] = await tx.db.$queryRaw<{ recordId: number | null; formerId: number | null }[]>`
    INSERT INTO idempotency_keys ("userId", hash, "createdAt", "keptUntil") VALUES (${caller.id}, ${hash}, ${tx.now}, ${keptUntil})
    ON CONFLICT ("userId", hash) DO UPDATE SET hash = excluded.hash RETURNING "recordId", (
      SELECT former."recordId" FROM idempotency_keys former
      WHERE former."userId" = ${caller.id} AND former.hash = ${isOfScope && !bounds ? hashIn(table) : null}) AS "formerId"`;
  if (claim?.recordId) return madeBefore(tx, given, claim.recordId);

  const former = claim?.formerId ? await madeBefore(tx, given, claim.formerId) : null;
  const record = former && isOfScope?.(former) ? former : await make();
  tx.db.$executeWithNext(
    sql`UPDATE idempotency_keys SET "recordId" = ${record.id} WHERE "userId" = ${caller.id} AND hash = ${hash}`,
  );
  return record;
}

async function madeBefore<T extends { id: number }>(
  tx: Change,
  { caller, table, isOwn }: Once<T>,
  id: number,
): Promise<T> {
  const current = await lockVisible<T>(tx.db, caller, table, id, "read");
  const { read } = policyOf(table);
  if (current && (read === null || holds(caller, read) || isOwn?.(current)))
    return shownRows(caller, table, [current])[0] ?? current;
  const [event] = await tx.db.$queryRaw<(Row.Event & { isInSight: boolean | null })[]>`
    SELECT *, ${inSightOf(caller, "events")} AS "isInSight" FROM events
    WHERE ${eventsOf(table, sql`${id}`)} AND operation = 'CREATE'`;
  if (!event) throw new MadeAndRemoved(id);
  const { record, serviceId } = toEvent(found(event.isInSight ? event : null, "record"));
  return withheldFrom(caller, table, fromRecord<T>(table, record), serviceId);
}

export const KEY_RETENTION: Retention = {
  table: "idempotency_keys",
  expired: (ago) => sql`"createdAt" < ${ago(7 * DAY)} AND ("keptUntil" IS NULL OR "keptUntil" < ${ago(0)})`,
};
