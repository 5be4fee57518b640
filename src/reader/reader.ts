import { Lane } from "./lane.ts";
import { languageFile, languageProblem } from "./languages.ts";
import { PROCESS_LIMITS, type ProcessLimits } from "./limits.ts";
import { formatOf } from "./media-types.ts";
import type { Box, Image, Page, Region, Rotation, Sheet } from "./page.ts";
import { Unreadable } from "./unreadable.ts";

export { HEAD_BYTES, hasPictures, sniffType } from "./media-types.ts";
export type { Box, Image, Page, Region, Rotation, Sheet } from "./page.ts";
export { Unreadable } from "./unreadable.ts";

export const THUMBNAIL_TYPE = "image/jpeg";

export interface Reading {
  pages: Page[];
  thumbnail: Buffer | null;
}

/**
 * Reads files in child processes, so that the server loads none of the heavy libraries and outlives any file. Each
 * method throws `Unreadable` where the file is at fault. After any other error, another try may succeed.
 */
export class Reader {
  /** Each scanned page is a job of its own, so readings that run at once take turns, and a long one holds up no other. */
  readonly #readings: Lane;
  /** What somebody is waiting to see. */
  readonly #pictures: Lane;
  readonly #languages: Record<string, string>;

  /** `languages` are read besides English. */
  constructor({ languages = [], ...limits }: { languages?: string[] } & Partial<ProcessLimits> = {}) {
    const problem = languageProblem(languages);
    if (problem) throw new Error(`ARP_OCR_LANGUAGES ${problem}`);
    this.#languages = Object.fromEntries(["eng", ...languages].map((code) => [code, languageFile(code) ?? ""]));
    this.#readings = new Lane({ ...PROCESS_LIMITS, ...limits });
    this.#pictures = new Lane({ ...PROCESS_LIMITS, ...limits });
  }

  async read(path: string, mediaType: string, signal: AbortSignal): Promise<Reading> {
    const format = formatOf(mediaType);
    if (!format) return { pages: [], thumbnail: null };
    const file = { path, format };
    const pages: Page[] = [];
    for (const [index, { text, isScan }] of (await this.#readings.run("extract", file, signal)).entries()) {
      const number = index + 1;
      const scan = isScan
        ? await this.#readings.run("ocr", { file, number, languages: this.#languages }, signal)
        : null;
      // A few words over a picture may be a scanner's stamp, or all that the page has to say.
      const readsBetter = scan && scan.text.length >= 1.5 * text.length;
      pages.push(readsBetter ? { number, ...scan } : { number, text, confidence: null, rotation: 0 });
    }
    const [page] = pages;
    if (!page) return { pages, thumbnail: null };
    // A page that cannot be drawn still has its text.
    const thumbnail = await this.#readings.run("thumbnail", { file, page }, signal).catch((error) => {
      if (error instanceof Unreadable) return null;
      throw error;
    });
    return { pages, thumbnail };
  }

  /** A page of a type that `hasPictures`. It is upright once it is given the `rotation` that `read` found for it. */
  renderPage(
    path: string,
    mediaType: string,
    number: number,
    signal: AbortSignal,
    rotation: Rotation = 0,
  ): Promise<Image> {
    return this.#pictures.run("render", { path, mediaType, number, rotation }, signal);
  }

  /** Headings, blocks of text, tables and figures. */
  findRegions(sheet: Sheet, signal: AbortSignal): Promise<Region[]> {
    return this.#pictures.run("regions", sheet, signal);
  }

  cutOut(sheet: Sheet, boxes: Box[], signal: AbortSignal): Promise<Image[]> {
    return this.#pictures.run("cut", { sheet, boxes }, signal);
  }

  /** Hashes of the whole picture and then of parts of it. They narrow down what is worth a `compare`. */
  fingerprint(thumbnail: Buffer, signal: AbortSignal): Promise<bigint[]> {
    return this.#pictures.run("fingerprint", thumbnail, signal);
  }

  /** For each of the others, from 0 to 1: how surely it is a copy or a crop of the first, or the first one of it. */
  compare(thumbnail: Buffer, others: Buffer[], signal: AbortSignal): Promise<number[]> {
    return this.#pictures.run("compare", { thumbnail, others }, signal);
  }

  async stop(): Promise<void> {
    await Promise.all([this.#readings.stop(), this.#pictures.stop()]);
  }
}
