import { readFile } from "node:fs/promises";
import { READING_LIMITS } from "../limits.ts";
import { formatOf } from "../media-types.ts";
import type { Box, File, Image, Page, Region, Sheet } from "../page.ts";
import { typeset } from "../typeset.ts";
import { requirePages, tooMuchText } from "./faults.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { regionsOf } from "./layout.ts";
import { likeness, lookOf } from "./likeness.ts";
import {
  countImages,
  crop,
  decodeOwn,
  encode,
  fromPixels,
  type Pixels,
  pictureOf,
  type Size,
  toPixels,
} from "./pictures.ts";

export interface Extracted {
  text: string;
  /** Whether OCR should look at it. */
  isScan: boolean;
}

/** A little over A4 at 300 dpi is what OCR reads best; a larger image is only shrunk to bound its time. */
const FULL_SIZE = { dpi: 300, pixels: 16_000_000 };
const VIEW_SIZE = { dpi: 200, pixels: 3_000_000 };
const LAYOUT_SIZE = { dpi: 150, pixels: 1_500_000 };
const THUMBNAIL_SIZE = { dpi: 72, pixels: 500_000 };
const THUMBNAIL_SIDE = 400;

async function pagesOf(file: File): Promise<Extracted[]> {
  if (file.format === "pdf") return (await import("./pdf.ts")).extractPdf(await readFile(file.path));
  if (file.format === "image" || file.format === "heic")
    return Array.from({ length: requirePages(await countImages(file)) }, () => ({ text: "", isScan: true }));
  const { decodeText, paginate } = await import("./text.ts");
  const bytes = await readFile(file.path);
  const text = file.format === "docx" ? await (await import("./docx.ts")).docxText(bytes) : decodeText(bytes);
  if (text.length > READING_LIMITS.characters) throw tooMuchText();
  return paginate(text).map((page) => ({ text: page, isScan: false }));
}

async function upright({ path, mediaType, number, rotation }: Sheet, size: Size): Promise<Pixels> {
  return toPixels(fromPixels(await pictureOf({ path, format: formatOf(mediaType) }, number, size)).rotate(rotation));
}

/** Postgres stores neither a NUL nor half a character. */
const storable = (text: string): string => text.replaceAll("\0", "").toWellFormed();

/** What the child process does. The libraries of each format are loaded when a file needs them. */
export const JOBS = {
  async extract(file: File): Promise<Extracted[]> {
    const pages = await pagesOf(file);
    requirePages(pages.length);
    return pages.map((page) => ({ ...page, text: storable(page.text) }));
  },

  async ocr(input: { file: File; number: number; languages: Record<string, string> }): Promise<Omit<Page, "number">> {
    const { recognize } = await import("./ocr.ts");
    return recognize(await pictureOf(input.file, input.number, FULL_SIZE), input.languages);
  },

  async thumbnail({ file, page }: { file: File; page: Page }): Promise<Buffer> {
    const lines = page.text.split("\n").flatMap((line) => line.match(/.{1,80}(\s|$)|.{80}/g) ?? [""]);
    const sheet = lines.slice(0, 44).map((text, row) => ({ text, x: 50, y: 70 + 16 * row, size: 12 }));
    const pixels =
      file.format === "text" || file.format === "docx"
        ? await (await import("./pdf.ts")).renderPdf(typeset([sheet]), 1, THUMBNAIL_SIZE)
        : await pictureOf(file, 1, THUMBNAIL_SIZE);
    const turned = fromPixels(pixels).rotate(page.rotation);
    return turned.resize(THUMBNAIL_SIDE, THUMBNAIL_SIDE, { fit: "inside", withoutEnlargement: true }).jpeg().toBuffer();
  },

  render: async (sheet: Sheet): Promise<Image> => encode(fromPixels(await upright(sheet, VIEW_SIZE)), "jpeg"),

  regions: async (sheet: Sheet): Promise<Region[]> => regionsOf(await upright(sheet, LAYOUT_SIZE)),

  async cut({ sheet, boxes }: { sheet: Sheet; boxes: Box[] }): Promise<Image[]> {
    const page = await upright(sheet, FULL_SIZE);
    const images: Image[] = [];
    for (const box of boxes) images.push(await encode(crop(page, box), "png"));
    return images;
  },

  fingerprint: async (thumbnail: Buffer): Promise<bigint[]> => fingerprintOf(await decodeOwn(thumbnail)),

  async compare({ thumbnail, others }: { thumbnail: Buffer; others: Buffer[] }): Promise<number[]> {
    const look = lookOf(await decodeOwn(thumbnail));
    const scores: number[] = [];
    for (const other of others)
      scores.push(other.equals(thumbnail) ? 1 : likeness(look, lookOf(await decodeOwn(other))));
    return scores;
  },
};

export type Jobs = typeof JOBS;
