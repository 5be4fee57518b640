import { wordsIn } from "./terms.ts";

const EXCERPT_LENGTH = 240;
/** How much comes before the first word that was asked for. */
const LEAD = 60;

/** Where the stretch of a passage lies that has the most of the terms. It begins and ends between words where it can. */
function bestStretch(passage: string, terms: ReadonlyMap<string, number>): [start: number, end: number] {
  if (passage.length <= EXCERPT_LENGTH) return [0, passage.length];
  const matches = wordsIn(passage).filter(({ term }) => terms.has(term));
  let best = { at: 0, score: 0 };
  for (const { at } of matches) {
    const near = new Set(matches.filter((word) => word.at >= at && word.at < at + 2 * LEAD).map(({ term }) => term));
    const score = [...near].reduce((sum, term) => sum + (terms.get(term) ?? 0), 0);
    if (score > best.score) best = { at, score };
  }
  const from = Math.max(0, Math.min(best.at - LEAD, passage.length - EXCERPT_LENGTH));
  const start = from === 0 ? 0 : from + passage.slice(from, best.at).search(/\s/) + 1;
  const end = start + EXCERPT_LENGTH;
  if (end >= passage.length) return [start, passage.length];
  const unfinished = /\s\S{0,30}$/.exec(passage.slice(start, end))?.[0] ?? "";
  return [start, end - unfinished.length];
}

/** That stretch exactly as it stands, less half a surrogate pair at either end. */
export function quoteFrom(passage: string, terms: ReadonlyMap<string, number>): string {
  return passage
    .slice(...bestStretch(passage, terms))
    .replace(/^\p{Cs}|\p{Cs}$/gu, "")
    .trim();
}

/** That stretch on one line, marked where it is cut. */
export function excerptOf(passage: string, terms: ReadonlyMap<string, number>): string {
  const quote = quoteFrom(passage, terms);
  return `${passage.startsWith(quote) ? "" : "…"}${quote.replace(/\s+/g, " ")}${passage.endsWith(quote) ? "" : "…"}`;
}
