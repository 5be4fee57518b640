import { type Queries, raw, sql } from "../../db/client.ts";
import { lookUp, type Some, sharedRead } from "../../db/group/shared.ts";
import { notFound } from "../values/refusal.ts";
import type { Viewer } from "./caller.ts";
import type { GuardedTable } from "./policies.ts";
import { type Place, placeColumns, visibleTo } from "./policy.ts";

/** Of tables that everybody sees. A reference to any other goes through `lockVisible`. */
const REFERENCES = {
  user: `users WHERE "deletedAt" IS NULL AND`,
  role: "roles WHERE",
  permission: "permissions WHERE",
  "task status": "task_statuses WHERE",
};

const lookUpIds = sharedRead(async (db, asks: Some<{ what: keyof typeof REFERENCES; ids: number[] }>) => {
  const rows = await db.$queryRaw<{ id: number }[]>`
    SELECT id FROM ${raw(REFERENCES[asks[0].what])} id = ANY(${asks.flatMap(({ ids }) => ids)}::int[]) FOR KEY SHARE`;
  const stored = new Set(rows.map(({ id }) => id));
  return asks.map(() => stored);
});

/** Refuses an id that names no record, and keeps the others from being deleted until the transaction ends. */
export async function requireExisting(
  db: Queries,
  what: keyof typeof REFERENCES,
  ids: readonly (number | null | undefined)[],
): Promise<void> {
  if (!(await allExist(db, what, ids))) throw notFound(what);
}

/** Like `requireExisting`, for a caller that can do without the records. */
export async function allExist(
  db: Queries,
  what: keyof typeof REFERENCES,
  ids: readonly (number | null | undefined)[],
): Promise<boolean> {
  const wanted = [...new Set(ids.filter((id) => typeof id === "number"))];
  if (wanted.length === 0) return true;
  const stored = await lookUpIds(db, { what, ids: wanted }, what);
  return wanted.every((id) => stored.has(id));
}

/** A lock to delete also waits for those who refer to the row. */
const LOCKS = { read: "", refer: "FOR KEY SHARE", update: "FOR NO KEY UPDATE", delete: "FOR UPDATE" };

/**
 * Reads a row for a change, and holds it until the transaction ends. Null where the viewer sees no such row, or it is
 * only kept after its deletion. It comes whole, also for a guest.
 */
export async function lockVisible<T>(
  db: Queries,
  viewer: Viewer,
  table: GuardedTable,
  id: number,
  purpose: keyof typeof LOCKS = "update",
): Promise<T | null> {
  const read = sql`SELECT * FROM ${raw(table)} WHERE id = ${id} AND ${visibleTo(viewer, table)} ${raw(LOCKS[purpose])}`;
  type Stored = T & { deletedAt?: Date | null };
  // No change of a group writes a service, and many refer to one.
  const [row] = await (table === "services" && purpose === "refer"
    ? lookUp<Stored>(db, read)
    : db.$queryRaw<Stored[]>`${read}`);
  return row && !row.deletedAt ? row : null;
}

/** Where a stored row lies, for a table whose own columns do not say. */
export async function placeOf(db: Queries, table: GuardedTable, id: number): Promise<Place> {
  const [place] = await db.$queryRaw<[Place]>`SELECT ${placeColumns(table)} FROM ${raw(table)} WHERE id = ${id}`;
  return place;
}
