import { requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, overLimit } from "../values/refusal.ts";
import { storable } from "../values/text.ts";
import { rankByWords } from "./by-words.ts";
import { type Hit, readHits } from "./hits.ts";
import { indexerOf } from "./index/indexer.ts";
import { type KindName, SEARCHED_KINDS } from "./kinds.ts";
import { type Scope, scopeOf } from "./scope.ts";
import { excerptOf } from "./text/excerpt.ts";
import { termsOfQuery } from "./text/terms.ts";

export interface SearchInput {
  text: string;
  kinds?: Maybe<KindName[]>;
  serviceId?: Maybe<string>;
  first?: Maybe<number>;
}

export interface SearchHit {
  kind: KindName;
  id: number;
  title: string;
  excerpt: string;
  page: number | null;
}

const DEFAULT_HITS = 20;
/** So many more records are ranked than asked for: the order changes with their full scores, and some may be gone. */
const SPARE_CANDIDATES = 80;
export const LONGEST_QUERY = 10_000;

export async function search(ctx: Context, { text, kinds, serviceId, first }: SearchInput): Promise<SearchHit[]> {
  const among = SEARCHED_KINDS.filter(({ name }) => !kinds?.length || kinds.includes(name));
  const scope = scopeOf(requireCaller(ctx), among, serviceId);
  const query = parseQuery(text, "text");
  const hits = await findHits(ctx, scope, query, parseHitCount(first));
  const terms = termsOfQuery(query);
  return hits.map(({ passages: [best], ...hit }) => ({
    ...hit,
    excerpt: excerptOf(best?.text ?? "", terms),
    page: best?.page ?? null,
  }));
}

/** The records in scope that fit a query best, each with at most `depth` passages. */
export async function findHits(ctx: Context, scope: Scope, query: string, first: number, depth = 1): Promise<Hit[]> {
  const { core } = ctx;
  const terms = termsOfQuery(query);
  if (terms.size === 0 || scope.kinds.length === 0 || first === 0) return [];
  await indexerOf(core).catchUp(scope.kinds);
  const ranked = await rankByWords(core.db, scope, terms, first + SPARE_CANDIDATES);
  return readHits(core.db, scope, ranked, first, depth);
}

export function parseQuery(text: string, field: string): string {
  if (text.length > LONGEST_QUERY) throw overLimit(`${field} is over the limit of ${count(LONGEST_QUERY)} characters`);
  return storable(text);
}

function parseHitCount(first: Maybe<number>): number {
  const hits = first ?? DEFAULT_HITS;
  if (hits < 0) throw badInput("first cannot be negative");
  if (hits > LIMITS.first) throw overLimit(`first is over the limit of ${count(LIMITS.first)}`);
  return hits;
}
