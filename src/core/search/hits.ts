import { type Database, join, raw, sql } from "../../db/client.ts";
import { visibleTo } from "../kernel/policy.ts";
import type { Ranked } from "./by-words.ts";
import type { Passage } from "./index/entries.ts";
import type { KindName } from "./kinds.ts";
import { isInScope, type Scope } from "./scope.ts";

export interface Hit {
  kind: KindName;
  id: number;
  taskId: number | null;
  title: string;
  /** The best first. */
  passages: Passage[];
}

const LONGEST_TITLE = 300;

/**
 * The first of the ranked records that the viewer sees now, each with at most `depth` passages. Their policies stand in
 * the statement that reads their text, so a move, a closing or a deletion holds even where the index lags.
 */
export async function readHits(db: Database, scope: Scope, ranked: Ranked[], first: number, depth = 1): Promise<Hit[]> {
  if (ranked.length === 0) return [];
  const { viewer, kinds, serviceId } = scope;
  // Where too few passages have the words, as when only the title does, the record's opening stands in.
  const opening = Array.from({ length: depth }, (_, number) => number);
  const wanted = ranked.map(({ kind, recordId, passages }) => ({
    kind,
    recordId,
    numbers: [...new Set([...passages, ...opening])].slice(0, depth),
  }));
  const inService = serviceId === null ? sql`true` : isInScope(scope, sql`"serviceId"`);
  const records = kinds.map(
    ({ name, code, table, title, taskId = sql`NULL::int` }) => sql`
      SELECT ${name}::text AS kind, id, ${taskId} AS "taskId", left(${title}, ${LONGEST_TITLE}) AS title FROM ${raw(table)}
      WHERE wanted.code = ${code} AND id = wanted."recordId" AND ${visibleTo(viewer, table)} AND ${inService}`,
  );
  return db.$transaction((db) =>
    db.$commitWith<Hit>(sql`
      SELECT record.*, (
        SELECT coalesce(json_agg(json_build_object('page', page, 'text', text) ORDER BY array_position(numbers, number)), '[]')
        FROM search_passages WHERE kind = wanted.code AND "recordId" = record.id AND number = ANY(numbers)
      ) AS passages
      FROM ROWS FROM (json_to_recordset(${JSON.stringify(wanted)}::json) AS (kind int, "recordId" int, numbers int[]))
        WITH ORDINALITY AS wanted (code, "recordId", numbers, place),
        LATERAL (${join(records, " UNION ALL ")} LIMIT 1) AS record
      ORDER BY place LIMIT ${first}`),
  );
}
