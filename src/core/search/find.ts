import type { Core } from "../kernel/context.ts";
import { count } from "../values/limits.ts";
import { overLimit } from "../values/refusal.ts";
import { storable } from "../values/text.ts";
import { type Ranked, rankByWords } from "./by-words.ts";
import { type Hit, readHits } from "./hits.ts";
import { indexerOf } from "./index/indexer.ts";
import { rankByMeaning } from "./meaning/by-meaning.ts";
import type { Scope } from "./scope.ts";
import { termsOfQuery } from "./text/terms.ts";

export interface Query {
  text: string;
  /** With how much each counts. */
  terms: ReadonlyMap<string, number>;
}

export const LONGEST_QUERY = 10_000;
/** So many more records are ranked than asked for: the order changes with their full scores, and some may be gone. */
const SPARE_CANDIDATES = 80;

export function parseQuery(written: string, field: string): Query {
  if (written.length > LONGEST_QUERY)
    throw overLimit(`${field} is over the limit of ${count(LONGEST_QUERY)} characters`);
  const text = storable(written);
  return { text, terms: termsOfQuery(text) };
}

/** The records in scope that fit a query best, each with at most `depth` passages, and whether meaning had a part in it. */
export async function findHits(
  core: Core,
  scope: Scope,
  { text, terms }: Query,
  first: number,
  depth = 1,
): Promise<{ hits: Hit[]; byMeaning: boolean }> {
  if (terms.size === 0 || scope.kinds.length === 0 || first === 0) return { hits: [], byMeaning: false };
  await indexerOf(core).catchUp(scope.kinds);
  const [byWords, byMeaning] = await Promise.all([
    rankByWords(core.db, scope, terms, first + SPARE_CANDIDATES),
    rankByMeaning(core, scope, text),
  ]);
  const hits = await readHits(core.db, scope, byMeaning ? fuse(byWords, byMeaning) : byWords, first, depth);
  return { hits, byMeaning: byMeaning !== null };
}

/** Adds the scores, each of which says how sure its side is. Fusing by rank would let a side that guesses count in full. */
function fuse(byWords: Ranked[], byMeaning: Ranked[]): Ranked[] {
  const records = new Map<string, Ranked>();
  for (const record of [...byWords, ...byMeaning].sort((a, b) => b.score - a.score)) {
    const key = `${record.kind} ${record.recordId}`;
    const surer = records.get(key);
    records.set(
      key,
      surer ? { ...surer, score: surer.score + record.score, passages: inTurns(surer, record) } : record,
    );
  }
  return [...records.values()].sort((a, b) => b.score - a.score);
}

/** The best passage of each side, and then the others. */
const inTurns = (...sides: Ranked[]): number[] => [
  ...sides.flatMap(({ passages }) => passages.slice(0, 1)),
  ...sides.flatMap(({ passages }) => passages.slice(1)),
];
