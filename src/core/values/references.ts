/** What a comment refers to: `@ada@example.com` mentions a user, and `#12` links a task. Neither counts inside code. */

/** `start` and `end` are where it stands in the text, with its sign. An `email` is in lower case. */
export type Reference = { start: number; end: number } & (
  | { type: "mention"; email: string }
  | { type: "task"; id: string }
);

const LETTER = String.raw`\p{L}\p{M}\p{N}`;
/** These scripts put no space between a reference and the words around it. */
const UNSPACED = String.raw`[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\p{scx=Thai}]`;
const IN_WORD = `(?!${UNSPACED})[${LETTER}]`;
/** It ends in a letter or a digit, so a full stop or an ellipsis is no part of it. Nor is such a script after ".com". */
const HOST = String.raw`[${LETTER}](?:(?!(?<=\.[a-zA-Z]{2,63})${UNSPACED})[${LETTER}]|(?:\.|[_-]+)(?=[${LETTER}])){0,253}`;
const MENTION = `@(?<email>[${LETTER}_.%+'&=/!#$^~-]{1,254}@${HOST})(?!${IN_WORD}|@)`;
const TASK = String.raw`#(?<id>[1-9]\d{0,9})(?![._-]?${IN_WORD})`;
/** An address is passed over whole, and neither sign counts in the middle of a word, in an entity or after a backslash. */
const REFERENCE = new RegExp(String.raw`\bhttps?://\S+|(?<!${IN_WORD}|[@#&\\])(?:${MENTION}|${TASK})`, "gu");

/** For a text that is known to hold no code, such as a piece of a paragraph that has been parsed. */
export function referencesInProse(text: string, offset = 0): Reference[] {
  return [...text.matchAll(REFERENCE)].flatMap(({ 0: written, index, groups }): Reference | [] => {
    const place = { start: offset + index, end: offset + index + written.length };
    if (groups?.email) return { ...place, type: "mention", email: groups.email.toLowerCase() };
    return groups?.id ? { ...place, type: "task", id: groups.id } : [];
  });
}

export function referencesIn(markdown: string): Reference[] {
  return [...paragraphsIn(markdown)]
    .flatMap((paragraph) => [...outsideCodeSpans(paragraph)])
    .flatMap(({ text, start }) => referencesInProse(text, start));
}

/** Each address once, in lower case. */
export const mentionsIn = (markdown: string): string[] => [
  ...new Set(referencesIn(markdown).flatMap((each) => (each.type === "mention" ? each.email : []))),
];

interface Piece {
  text: string;
  start: number;
}

const FENCE = /^[ \t>]*(?:(?:[-*+]|\d+[.)]) +)?(`{3,}(?=[^`]*$)|~{3,})(.*)/s;

/** The runs of lines between blank lines and fenced blocks. A fence that is never closed runs to the end. */
function* paragraphsIn(markdown: string): Generator<Piece> {
  let [start, at] = [0, 0];
  let fence: string | undefined;
  for (const line of [...markdown.split("\n"), ""]) {
    const [, marks, rest] = FENCE.exec(line) ?? [];
    const breaks = fence !== undefined || marks !== undefined || line.trim() === "";
    if (breaks && at > start) yield { text: markdown.slice(start, at), start };
    at += line.length + 1;
    if (breaks) start = at;
    if (fence === undefined) fence = marks;
    else if (marks?.startsWith(fence) && rest?.trim() === "") fence = undefined;
  }
}

/** A run of backticks opens a span only where a later run has the same length. */
function* outsideCodeSpans({ text, start }: Piece): Generator<Piece> {
  const runs = [...text.matchAll(/`+/g)].map(({ 0: { length }, index }) => ({ length, index }));
  const lastOfLength = new Map(runs.map(({ length, index }) => [length, index]));
  let [from, open] = [0, 0];
  for (const { length, index } of runs) {
    if (open === length) [from, open] = [index + length, 0];
    else if (open === 0 && text[index - 1] !== "\\" && lastOfLength.get(length) !== index) {
      yield { text: text.slice(from, index), start: start + from };
      open = length;
    }
  }
  yield { text: text.slice(from), start: start + from };
}
