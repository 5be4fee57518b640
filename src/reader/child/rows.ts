import { type ReadWord, SURE_CONFIDENCE } from "./tesseract.ts";

const overlap = (a: ReadWord, b: ReadWord): boolean =>
  a.left < b.right && b.left < a.right && Math.abs(a.middle - b.middle) < Math.max(a.height, b.height) / 2;

/** The words of one reading of a page, with those of a second wherever the first has none, or a doubtful one. */
export function combine(first: ReadWord[], second: ReadWord[]): ReadWord[] {
  const better = second.filter(
    (word) =>
      word.confidence >= SURE_CONFIDENCE &&
      /[\p{L}\p{N}]/u.test(word.text) &&
      first.every((other) => !overlap(word, other) || other.confidence < SURE_CONFIDENCE),
  );
  return [...first.filter((word) => !better.some((other) => overlap(word, other))), ...better];
}

/** Lines across the whole page, with an empty one where they stand apart. */
export function inRows(words: ReadWord[]): ReadWord[][] {
  const rows: ReadWord[][] = [];
  let above: ReadWord | undefined;
  for (const word of words.toSorted((a, b) => a.middle - b.middle)) {
    const distance = above ? (word.middle - above.middle) / Math.max(word.height, above.height) : 1;
    if (distance > 2) rows.push([]);
    if (distance > 0.5) {
      rows.push([]);
      above = word;
    }
    rows.at(-1)?.push(word);
  }
  // Arabic and Hebrew run from the right.
  const direction = (row: ReadWord[]): number =>
    row.filter(({ text }) => /[\u0590-\u06ff]/.test(text)).length > row.length / 2 ? -1 : 1;
  return rows.map((row) => row.toSorted((a, b) => direction(row) * (a.left - b.left)));
}
