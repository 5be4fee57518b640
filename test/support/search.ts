import pg from "pg";
import { expect, onTestFinished, vi } from "vitest";
import { KINDS } from "../../src/core/search/kinds.ts";

/**
 * Waits until the search index has all that was written before the call, and the text of every upload. A search itself
 * waits only for writes, and for no more than a second.
 */
export async function indexed({ sql }) {
  const behind = `
    SELECT name FROM unnest($1::int[], $2::text[], $3::text[]) AS kinds (code, name, other) LEFT JOIN search_cursors ON kind = code
    WHERE kind IS NULL OR "unreadUpTo" > 0
      OR EXISTS (SELECT FROM events WHERE "table" IN (name, other) AND id > "eventId")
    UNION ALL SELECT name FROM documents WHERE status = 'processing'`;
  const values = [(kind) => kind.code, (kind) => kind.table, (kind) => kind.outdatedBy?.table].map((of) =>
    KINDS.map(of),
  );
  await vi.waitFor(async () => expect(await sql(behind, values)).toEqual([]), { timeout: 120_000, interval: 100 });
}

/** Keeps every server from changing the index, until the result is called or the test ends. */
export async function holdIndex({ databaseUrl }, table = "search_cursors") {
  const client = new pg.Client({ connectionString: databaseUrl });
  await client.connect();
  await client.query(`BEGIN; LOCK ${table} IN EXCLUSIVE MODE`);
  const release = () => client.end();
  onTestFinished(release);
  return release;
}

export const SEARCH = `query($text: String!, $kinds: [SearchKind!], $serviceId: ID, $first: Int) {
  search(text: $text, kinds: $kinds, serviceId: $serviceId, first: $first) { kind id title excerpt page }
}`;

export const hitsFor = (actor, text, options) => actor.get(SEARCH, { text, ...options });
export const titlesFor = async (actor, text, options) =>
  (await hitsFor(actor, text, options)).map(({ title }) => title);
