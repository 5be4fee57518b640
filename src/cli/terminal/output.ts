/** Everything that the command line prints passes through here, so that no text can steer the terminal. */

/** Ctrl+C at a prompt. */
export class Interrupted extends Error {}

/** Control characters, line separators, and the marks that turn the direction of text. */
const STEERING = /[^\P{Cc}\n\t]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

export const plain = (text: string): string => text.replaceAll("\r\n", "\n").replace(STEERING, "\uFFFD");

export function oneLine(text: string): string {
  const lines = plain(text).split(/[\n\t]/);
  return lines
    .map((line) => line.trim())
    .filter(Boolean)
    .join(" ");
}

export const canPrompt = (): boolean => process.stdin.isTTY === true && process.stderr.isTTY === true;

/** Text that is already plain, and may be painted. */
export const write = (text: string): void => void process.stdout.write(`${text}\n`);

export const say = (line: string): void => write(oneLine(line));

export const warn = (line: string): void => void process.stderr.write(`${oneLine(line)}\n`);

/** Settles once all that was printed has left the process, and says whether it could. */
export const flushed = (stream: NodeJS.WriteStream = process.stdout): Promise<boolean> =>
  new Promise((resolve) => stream.write("", (error) => resolve(!error)));

function toJson(value: unknown, indent: number): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, null, indent).replace(STEERING, escaped);
}

export const printJson = (value: unknown): void => write(toJson(value, 2));

export const printJsonLine = (value: unknown): void => write(toJson(value, 0));

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
export type Style = keyof typeof STYLES;

export function paint(style: Style | undefined, text: string): string {
  const wanted = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return style && wanted && text !== "" ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** A reader that has left, as `head` does, has had all that it wanted. */
export function endOnClosedPipe(error: NodeJS.ErrnoException): never {
  if (error.code === "EPIPE") process.exit();
  warn(`arp: cannot write the output (${error.code})`);
  process.exit(1);
}
