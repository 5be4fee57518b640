/** A reasoning model on a server with no parser for it leaves its thoughts in the text. */

const NAME = "(?:think|thinking|thought|seed:think)";
const OPEN = `(?:<${NAME}>|\\[THINK\\]|◁think▷|<\\|channel\\|>analysis<\\|message\\|>)`;
const CLOSE = `(?:</${NAME}>|\\[/THINK\\]|◁/think▷|<\\|end\\|>)`;

const FIRST_TAG = new RegExp(`(${OPEN})|${CLOSE}`, "i");
/** Thoughts that are never closed run to the end. */
const BLOCKS = new RegExp(`^[ \\t]*(?:${OPEN}[\\s\\S]*?(?:${CLOSE}|(?![\\s\\S]))\\s*)+`, "gim");
const FINAL_CHANNEL = /^(?:<\|start\|>assistant)?<\|channel\|>final<\|message\|>|<\|return\|>$/g;

/** Whether this place in a text is inside Markdown code, where a tag is only being shown. */
export const isInCode = (text: string, index: number): boolean =>
  (text.slice(0, index).match(/`+/g)?.length ?? 0) % 2 === 1;

export function withoutThoughts(text: string): string {
  // Many chat templates write the opening tag themselves, so the model's text has only the closing one.
  const first = FIRST_TAG.exec(text);
  const endsThoughts = first && first[1] === undefined && !isQuoted(text, first.index, first[0].length);
  const rest = endsThoughts ? text.slice(first.index + first[0].length) : text;
  return rest
    .replace(BLOCKS, (block, index: number) => (isInCode(rest, index) ? block : ""))
    .trim()
    .replace(FINAL_CHANNEL, "")
    .trim();
}

/** Thoughts may hold a stray backtick, so only code that closes again counts. */
const isQuoted = (text: string, index: number, length: number): boolean =>
  isInCode(text, index) && (text.slice(index + length).match(/`+/g)?.length ?? 0) % 2 === 1;
