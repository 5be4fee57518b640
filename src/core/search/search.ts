import { requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, overLimit } from "../values/refusal.ts";
import { findHits, parseQuery } from "./find.ts";
import { type KindName, SEARCHED_KINDS } from "./kinds.ts";
import { scopeOf } from "./scope.ts";
import { excerptOf } from "./text/excerpt.ts";

export interface SearchInput {
  text: string;
  kinds?: Maybe<KindName[]>;
  serviceId?: Maybe<string>;
  first?: Maybe<number>;
}

export interface SearchHit {
  kind: KindName;
  id: number;
  taskId: number | null;
  title: string;
  excerpt: string;
  page: number | null;
}

const DEFAULT_HITS = 20;

export async function search(ctx: Context, { text, kinds, serviceId, first }: SearchInput): Promise<SearchHit[]> {
  const among = SEARCHED_KINDS.filter(({ name }) => !kinds?.length || kinds.includes(name));
  const scope = scopeOf(requireCaller(ctx), among, serviceId);
  const query = parseQuery(text, "text");
  const { hits } = await findHits(ctx.core, scope, query, parseHitCount(first));
  return hits.map(({ passages: [best], ...hit }) => ({
    ...hit,
    excerpt: excerptOf(best?.text ?? "", query.terms),
    page: best?.page ?? null,
  }));
}

function parseHitCount(first: Maybe<number>): number {
  const hits = first ?? DEFAULT_HITS;
  if (hits < 0) throw badInput("first cannot be negative");
  if (hits > LIMITS.first) throw overLimit(`first is over the limit of ${count(LIMITS.first)}`);
  return hits;
}
