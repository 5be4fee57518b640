export interface Word {
  text: string;
  left: number;
  right: number;
  height: number;
}

type Gap = { left: number; right: number };

/** With fewer words to the line, text that stands side by side is a table, and its rows belong together. */
export const PROSE_WORDS = 4;
const COLUMN_LINES = 3;

/** The text of lines that run across a page. Where they hold columns of prose, each column is read to its end. */
export function inReadingOrder(lines: Word[][]): string {
  const text = unweave(lines).map((line) => line.map((word) => word.text).join(" "));
  return text
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}

function unweave(lines: Word[][]): Word[][] {
  const ordered: Word[][] = [];
  for (let at = 0; at < lines.length; ) {
    const columns = gapsOf(lines[at] ?? [])
      .map((gap) => columnsAround(gap, lines, at))
      .find((found) => found !== null);
    if (columns) ordered.push(...unweave(columns.left), [], ...unweave(columns.right));
    else ordered.push(lines[at] ?? []);
    at += columns?.rows ?? 1;
  }
  return ordered;
}

/** The spaces that are wider than a line is high. */
function gapsOf(line: Word[]): Gap[] {
  return line.flatMap((word, index) => {
    const next = line[index + 1];
    return next && next.left - word.right > Math.max(word.height, next.height)
      ? [{ left: word.right, right: next.left }]
      : [];
  });
}

/** Follows a gap down the page for as long as no word closes it. */
function columnsAround(
  gap: Gap,
  lines: Word[][],
  from: number,
): { left: Word[][]; right: Word[][]; rows: number } | null {
  const edge = gap.right;
  const [left, right]: [Word[][], Word[][]] = [[], []];
  let [both, prose] = [0, 0];
  for (const line of lines.slice(from, from + 200)) {
    if (line.some((word) => word.left < edge - word.height && word.right > edge - word.height)) break;
    const before = line.filter((word) => word.left < edge - word.height);
    const after = line.filter((word) => word.left >= edge - word.height);
    left.push(before);
    right.push(after);
    if (before.length === 0 || after.length === 0) continue;
    both++;
    if (isProse(before.slice(-PROSE_WORDS)) && isProse(after.slice(0, PROSE_WORDS))) prose++;
  }
  return prose >= COLUMN_LINES && prose > both / 2 ? { left, right, rows: left.length } : null;
}

const isProse = (words: Word[]): boolean =>
  words.length === PROSE_WORDS && gapsOf(words).length === 0 && words.filter(({ text }) => /\d/.test(text)).length < 2;
