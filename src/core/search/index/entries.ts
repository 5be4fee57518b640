import { setImmediate as yieldToOthers } from "node:timers/promises";
import type { Source } from "../kinds.ts";
import { passagesIn } from "../text/passages.ts";
import { type Word, wordsIn, wordsInTitle } from "../text/terms.ts";

/** What the index holds of one record: its passages, and a posting for each term with that term's half of BM25. */

export interface Passage {
  page: number | null;
  text: string;
}

export interface Posting {
  term: string;
  /** In the title, plus in the passage where it weighs most. So a long document loses nothing by its other pages. */
  weight: number;
  /** For each passage that has it: the passage's number times `FULL_WEIGHT`, plus the weight there. */
  passages: number[];
}

/** A weight in a passage is below this. */
export const FULL_WEIGHT = 1000;
/** Stands in every passage with no weight, so that its count is the number of passages. */
export const EVERY_PASSAGE = "";

const K1 = 1.6;
const B = 0.75;
/** In terms. They are fixed, so that a stored weight depends on no other record. */
const USUAL_LENGTH = { passage: 100, title: 10 };
/** A passage counts twice in a score, so this puts a word in the title a little above the same word in a short text. */
const TITLE_BOOST = 3;
/** The rest of a longer title is indexed as text. */
const LONGEST_TITLE = 500;
const PASSAGES_BETWEEN_YIELDS = 4;
const MOST_TERMS_HELD = 100_000;

export function splitUp({ title, texts }: Source): { title: string; passages: Passage[] } {
  const all = title.length > LONGEST_TITLE ? [...texts, { page: null, text: title }] : texts;
  const passages = all.flatMap(({ page, text }) => Array.from(passagesIn(text), (text) => ({ page, text })));
  return {
    title: title.slice(0, LONGEST_TITLE).toWellFormed(),
    passages: passages.length > 0 ? passages : [{ page: null, text: "" }],
  };
}

function* weightsOf(words: Word[], usualLength: number): Generator<[term: string, weight: number]> {
  const counts = new Map<string, number>();
  for (const { term } of words) counts.set(term, (counts.get(term) ?? 0) + 1);
  const damping = K1 * (1 - B + (B * words.length) / usualLength);
  for (const [term, count] of counts) yield [term, Math.ceil(((FULL_WEIGHT - 1) * count) / (count + damping))];
}

/**
 * All at once, unless the record has too many different terms to hold. Then a term may come in several parts, which are
 * to be merged. Those of the title come only in the last, since their weight is a sum.
 */
export async function* postingsOf(
  title: string,
  passages: Passage[],
): AsyncGenerator<{ postings: Posting[]; isPart: boolean }> {
  const inTitle = new Map(weightsOf(wordsInTitle(title), USUAL_LENGTH.title));
  let postings = new Map<string, Posting>();
  let isPart = false;
  for (const [number, { text }] of passages.entries()) {
    if (number % PASSAGES_BETWEEN_YIELDS === 0) await yieldToOthers();
    const words = wordsIn(text).filter((word) => !word.isFiller);
    for (const [term, weight] of weightsOf(words, USUAL_LENGTH.passage)) {
      const [known, packed] = [postings.get(term), number * FULL_WEIGHT + weight];
      // Pushing onto an empty array would reserve room for 17, and in a table of figures most terms stand once.
      if (!known) postings.set(term, { term, weight, passages: [packed] });
      else {
        known.weight = Math.max(known.weight, weight);
        known.passages.push(packed);
      }
    }
    if (postings.size < MOST_TERMS_HELD) continue;
    const held = [...postings.values()];
    postings = new Map(held.filter(({ term }) => inTitle.has(term)).map((posting) => [posting.term, posting]));
    isPart = true;
    yield { postings: held.filter(({ term }) => !inTitle.has(term)), isPart };
  }
  // With its fillers, since a title such as "To do" has nothing else.
  for (const [term, weight] of inTitle) {
    const posting = postings.get(term) ?? { term, weight: 0, passages: [] };
    posting.weight += Math.round(TITLE_BOOST * weight);
    postings.set(term, posting);
  }
  const everyPassage = { term: EVERY_PASSAGE, weight: 0, passages: passages.map((_, n) => n * FULL_WEIGHT) };
  yield { postings: [everyPassage, ...postings.values()], isPart };
}
