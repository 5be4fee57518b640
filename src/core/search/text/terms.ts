import { stem } from "porter2";
import { STOP_WORDS } from "./stop-words.ts";

/** Turns text into the terms of the index. A change here needs a migration that empties the index. */

export interface Word {
  term: string;
  /** Where it begins in the text. */
  at: number;
  /** Says nothing of what the text is about. */
  isFiller: boolean;
  /** How many words it counts for in a query. */
  emphasis?: number;
}

const LONGEST_TERM = 64;

/** Scripts whose words are not set apart by spaces, or, in Korean, not from their particles. */
const DENSE = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ーｰﾞﾟ\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const SPACED = String.raw`(?:(?![${DENSE}])[\p{L}\p{N}\p{M}\u00AD\u200C\u200D])+`;
/** What holds INV-2026-0042, 1,250.00 or a word that is split at the end of a line together. */
const JOINT = String.raw`(?:[-‐‑–](?:\r?\n)?|[_/]|(?<=\d)[.,](?=\d))`;
const TOKEN = new RegExp(
  String.raw`((?:[${DENSE}]\p{M}*)+)|(${SPACED}(?:${JOINT}${SPACED})*)(?:['’](?:s|t|d|m|ll|re|ve)\b)?`,
  "giu",
);
const JOINTS = new RegExp(JOINT, "u");
/** An amount with cents, as in 1,240.00 or 1.240,00. People look for it as 1240. */
const AMOUNT = /^(\d{1,3}(?:[.,]\d{3})+)[.,]\d{1,2}$/;
const HAN = /^\p{sc=Han}$/u;
/** In Japanese, these spell the grammar. */
const HIRAGANA = /^\p{sc=Hiragana}+$/u;
const LAST_DENSE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ー]$/u;

/** The accents of Latin, Greek and Cyrillic, the vowel points of Hebrew and Arabic, and what is never seen. */
const IGNORED = /[\u0300-\u036F]|[\u0591-\u05C7]|[\u064B-\u065F]|[\uFE00-\uFE0F]|\u00AD|\u200C|\u200D/g;
/** Letters that Unicode does not take apart. */
const PLAIN: Record<string, string> = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ς: "σ" };

function fold(text: string): string {
  if (/^[\0-\x7f]*$/.test(text)) return text.toLowerCase();
  const bare = text.normalize("NFKD").toLowerCase().replace(IGNORED, "").normalize("NFC");
  return bare.replace(/[ßæœøłđðıς]/g, (letter) => PLAIN[letter] ?? letter);
}

function wordOf(folded: string, at: number): Word {
  const term = /^[a-z]+$/.test(folded) ? stem(folded) : folded;
  return {
    term: term.length > LONGEST_TERM ? term.slice(0, LONGEST_TERM).toWellFormed() : term,
    at,
    isFiller: STOP_WORDS.has(folded),
  };
}

/** Each part, and the whole without its joints, so that an exact number or name ranks above those that share a part. */
function addSpaced(words: Word[], token: string, at: number): void {
  const folded = fold(token);
  const parts = folded.split(JOINTS);
  for (const part of parts) if (part) words.push(wordOf(part, at));
  const whole = parts.length > 1 && folded.replace(/[^\p{L}\p{N}\p{M}.]/gu, "");
  if (whole) words.push({ ...wordOf(whole, at), emphasis: /\d/.test(whole) ? 2 * parts.length : 1 });
  const units = parts.length > 2 && AMOUNT.exec(folded)?.[1];
  if (units) words.push(wordOf(units.replace(/[.,]/g, ""), at));
}

const denseWord = (term: string, at: number): Word => ({ term, at, isFiller: STOP_WORDS.has(term) });

/** The words of a stored text. In a dense script, those are each pair of characters, and each ideograph by itself. */
export function wordsIn(text: string): Word[] {
  const words: Word[] = [];
  let [last, lastEnd] = ["", 0];
  for (const { 1: dense, 2: spaced = "", index } of text.matchAll(TOKEN)) {
    if (!dense) {
      addSpaced(words, spaced, index);
      continue;
    }
    // Lines break in the middle of such words, and OCR puts spaces there.
    if (!LAST_DENSE.test(last) || !/^\s{1,2}$/.test(text.slice(lastEnd, index))) last = "";
    const characters = [...fold(dense)];
    for (const [offset, character] of characters.entries()) {
      if (last) words.push(denseWord(last + character, index + offset));
      if (characters.length === 1 || HAN.test(character)) words.push(denseWord(character, index + offset));
      last = character;
    }
    lastEnd = index + dense.length;
  }
  return words;
}

/** Where a file's name runs its words together, as QuarterlyReport2026 does. */
const SEAM = /(?<=\p{Ll}{2})(?=\p{Lu})|(?<=\p{L}{3})(?=\d)|(?<=\d)(?=\p{L}{3})/gu;

/** The words of a title, and those that are run together in it. */
export function wordsInTitle(title: string): Word[] {
  const words = wordsIn(title);
  const terms = new Set(words.map(({ term }) => term));
  return [...words, ...wordsIn(title.replace(SEAM, " ")).filter(({ term }) => !terms.has(term))];
}

let segmenter: Intl.Segmenter | undefined;

/** An ideograph is looked for by itself only where it is a word, or 東京 would find 北京. */
function addDenseQuery(words: Word[], token: string, at: number): void {
  const characters = [...fold(token)];
  const terms = characters.slice(1).map((character, index) => characters[index] + character);
  if (characters.length === 1) terms.push(...characters);
  if (characters.length > 2) {
    segmenter ??= new Intl.Segmenter("zh", { granularity: "word" });
    for (const { segment } of segmenter.segment(characters.join(""))) if (HAN.test(segment)) terms.push(segment);
  }
  for (const term of terms) words.push({ term, at, isFiller: STOP_WORDS.has(term) || HIRAGANA.test(term) });
}

/** What a query is about, with how much each term counts. Fillers count only where it has nothing else. */
export function termsOfQuery(text: string): Map<string, number> {
  const words: Word[] = [];
  for (const { 1: dense, 2: spaced = "", index } of text.matchAll(TOKEN)) {
    if (dense) addDenseQuery(words, dense, index);
    else addSpaced(words, spaced, index);
  }
  const telling = words.filter((word) => !word.isFiller);
  const terms = new Map<string, number>();
  for (const { term, emphasis = 1 } of telling.length > 0 ? telling : words)
    terms.set(term, (terms.get(term) ?? 0) + emphasis);
  return terms;
}
