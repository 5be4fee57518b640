export type Measure = (text: string) => number;

/** Latin, Greek, Cyrillic and their punctuation, where each code unit takes one column. */
const isNarrow = (text: string): boolean => !/[^\t\n -~\xa0-\u02ff\u0370-\u0482\u2010-\u2027€\uFFFD]/.test(text);

/** How many columns a text takes. The tables of wide characters are slow to load, and narrow text needs none. */
export async function measureFor(texts: string[]): Promise<Measure> {
  if (texts.every(isNarrow)) return (text) => text.length;
  const { default: stringWidth } = await import("string-width");
  return (text) => (isNarrow(text) ? text.length : stringWidth(text));
}

/** Output that goes to a file or a pipe is never cut. */
export function screenWidth(): number {
  return process.stdout.isTTY ? process.stdout.columns || Number(process.env.COLUMNS) || 80 : Number.POSITIVE_INFINITY;
}

/** The longest start of a text that fits, and that splits no character from its marks. */
function startOf(text: string, width: number, measure: Measure): string {
  if (isNarrow(text)) return text.slice(0, width);
  let [start, used] = ["", 0];
  for (const { segment } of new Intl.Segmenter().segment(text.slice(0, width * 16))) {
    used += measure(segment);
    if (used > width) break;
    start += segment;
  }
  return start;
}

export function cut(text: string, width: number, measure: Measure): string {
  if (width === Number.POSITIVE_INFINITY || startOf(text, width, measure) === text) return text;
  return `${startOf(text, width - 1, measure)}…`;
}

/** Breaks a line at spaces, and where it has none, anywhere. */
export function wrap(line: string, width: number, measure: Measure): string[] {
  if (width === Number.POSITIVE_INFINITY) return [line];
  const lines: string[] = [];
  for (let rest = line.replaceAll("\t", "  "); ; ) {
    const start = startOf(rest, width, measure) || rest.slice(0, width);
    if (start === rest) return [...lines, rest];
    const space = rest.lastIndexOf(" ", start.length);
    const end = space > start.length / 3 ? space : start.length;
    lines.push(rest.slice(0, end));
    rest = rest.slice(end).replace(/^ /, "");
  }
}
