const PIECE = /(\s+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)/suy;

/**
 * Splits a line as a POSIX shell does, and expands nothing. Null where it ends inside a quote or after a backslash.
 * The libraries for this keep the backslash of `"\$id"`, which GraphQL's variables are written with.
 */
export function splitWords(line: string): string[] | null {
  const words: string[] = [];
  let word: string | null = null;
  for (PIECE.lastIndex = 0; PIECE.lastIndex < line.length; ) {
    const piece = PIECE.exec(line);
    if (!piece) return null;
    const [, space, single, double, escaped, bare] = piece;
    if (space === undefined) word = (word ?? "") + (single ?? double?.replace(/\\([$`"\\])/g, "$1") ?? escaped ?? bare);
    else if (word !== null) {
      words.push(word);
      word = null;
    }
  }
  return word === null ? words : [...words, word];
}
