/** About 500 tokens of English: what the smallest embedding models take, and a fair piece for a model to read. */
const LONGEST_PASSAGE = 2000;
/** Where to cut, the best first. */
const BREAKS = [/\n\s*\n/g, /[.!?]\s|[。！？]/g, /\n/g, /\s/g];

/** Cuts a text into pieces of much the same length, between paragraphs or sentences where it can. */
export function* passagesIn(text: string): Generator<string> {
  for (let start = 0; start < text.length; ) {
    const rest = text.length - start;
    const even = Math.ceil(rest / Math.ceil(rest / LONGEST_PASSAGE));
    const end = rest <= LONGEST_PASSAGE ? text.length : cutIn(text, start + Math.floor(even * 0.75), start + even);
    const passage = text.slice(start, end).trim();
    if (passage) yield passage;
    start = end;
  }
}

function cutIn(text: string, from: number, to: number): number {
  const stretch = text.slice(from, to);
  for (const pattern of BREAKS) {
    const last = [...stretch.matchAll(pattern)].at(-1);
    if (last) return from + last.index + last[0].length;
  }
  // Not within a surrogate pair.
  return /[\uD800-\uDBFF]$/.test(stretch) ? to - 1 : to;
}
