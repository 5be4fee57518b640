import { READING_LIMITS } from "../limits.ts";
import { Unreadable } from "../unreadable.ts";

const count = (number: number): string => number.toLocaleString("en");

export function requirePages(pages: number): number {
  if (pages <= READING_LIMITS.pages) return pages;
  throw new Unreadable(
    `the file has too many pages: ${count(pages)}, and at most ${count(READING_LIMITS.pages)} are read`,
  );
}

export function requirePixels({ width, height }: { width: number; height: number }): void {
  if (width * height <= READING_LIMITS.pixels) return;
  throw new Unreadable(
    `the image is too large: ${width} by ${height} pixels, and at most ${READING_LIMITS.pixels / 1e6} million are read`,
  );
}

export const tooMuchText = (): Unreadable =>
  new Unreadable(`the text is too large: at most ${count(READING_LIMITS.characters)} characters are read`);

export const noSuchPage = (number: number): Unreadable => new Unreadable(`the file has no page ${number}`);

/** Runs a decoder, and blames the file for what it throws. */
export async function decoding<T>(what: string, decode: () => Promise<T>): Promise<T> {
  try {
    return await decode();
  } catch (error) {
    if (error instanceof Unreadable) throw error;
    const [cause = ""] = (error instanceof Error ? error.message : String(error)).split("\n");
    throw new Unreadable(`the ${what} is broken: ${cause.replace(/[^ -~]/g, "?").slice(0, 200)}`);
  }
}
