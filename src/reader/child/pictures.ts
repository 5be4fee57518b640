import { readFile } from "node:fs/promises";
import sharp, { type Sharp } from "sharp";
import type { Box, File, Image } from "../page.ts";
import { Unreadable } from "../unreadable.ts";
import { decoding, noSuchPage, requirePixels } from "./faults.ts";

// Of all that libvips can open, SVG among it, only these see a user's bytes.
sharp.block({ operation: ["VipsForeignLoad"] });
sharp.unblock({ operation: ["Png", "Jpeg", "Webp", "Tiff"].map((format) => `VipsForeignLoad${format}Buffer`) });
sharp.concurrency(1);
sharp.cache(false);

export interface Pixels {
  data: Uint8Array | Uint8ClampedArray;
  width: number;
  height: number;
  channels: 1 | 2 | 3 | 4;
}

/** How finely to draw a PDF, and the most pixels to give. */
export interface Size {
  dpi: number;
  pixels: number;
}

export const fromPixels = ({ data, ...raw }: Pixels): Sharp => sharp(data, { raw });

export async function toPixels(image: Sharp): Promise<Pixels> {
  const { data, info } = await image.raw().toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: info.height, channels: info.channels };
}

export async function encode(image: Sharp, format: "jpeg" | "png"): Promise<Image> {
  const encoder = format === "jpeg" ? image.jpeg({ quality: 88 }) : image.png();
  const { data, info } = await encoder.toBuffer({ resolveWithObject: true });
  return { bytes: data, mediaType: `image/${format}`, width: info.width, height: info.height };
}

/** For an image that the reader made itself. */
export const decodeOwn = (bytes: Buffer): Promise<Pixels> => toPixels(sharp(bytes).toColourspace("srgb"));

export function crop(page: Pixels, box: Box): Sharp {
  const span = (start: number, length: number, side: number): [number, number] => {
    const from = Math.min(side - 1, Math.round(start * side));
    return [from, Math.max(1, Math.min(side - from, Math.round(length * side)))];
  };
  const [[left, width], [top, height]] = [span(box.x, box.width, page.width), span(box.y, box.height, page.height)];
  return fromPixels(page).extract({ left, top, width, height });
}

/** Cameras and scanners write files that earn warnings and look fine. `requirePixels` stands in for sharp's own limit. */
const open = (bytes: Buffer, page = 0): Sharp =>
  sharp(bytes, { page, failOn: "error", limitInputPixels: false, autoOrient: true });

/** The frames of an animation are not pages. */
async function countPages(bytes: Buffer): Promise<number> {
  const { format, pages = 1 } = await open(bytes).metadata();
  return format === "tiff" ? pages : 1;
}

export async function countImages({ path, format }: File): Promise<number> {
  if (format === "heic") return 1;
  const bytes = await readFile(path);
  return decoding("image", () => countPages(bytes));
}

/** A page as the file says to show it, on white. */
export async function pictureOf({ path, format }: File, number: number, size: Size): Promise<Pixels> {
  const bytes = await readFile(path);
  if (format === "pdf") return (await import("./pdf.ts")).renderPdf(bytes, number, size);
  if (format !== "image" && format !== "heic") throw new Unreadable("the file has no picture: it is no PDF or image");
  return decoding("image", async () => {
    if (number < 1 || number > (format === "heic" ? 1 : await countPages(bytes))) throw noSuchPage(number);
    const image = format === "heic" ? await openHeic(bytes) : open(bytes, number - 1);
    const { width, height } = (await image.metadata()).autoOrient;
    requirePixels({ width, height });
    // JPEG and Tesseract both end at a side of about 32,000 pixels.
    const scale = Math.min(1, Math.sqrt(size.pixels / (width * height)), 30_000 / Math.max(width, height));
    const [across, down] = [width, height].map((side) => Math.max(1, Math.round(side * scale)));
    return toPixels(image.resize(across, down, { fit: "fill" }).flatten({ background: "white" }).toColourspace("srgb"));
  });
}

async function openHeic(buffer: Buffer): Promise<Sharp> {
  const { default: heic } = await import("heic-decode");
  // Its published types lack the sizes and `dispose`.
  type Images = ({ width: number; height: number } & Awaited<ReturnType<typeof heic.all>>[0])[] & { dispose(): void };
  const images = (await heic.all({ buffer })) as Images;
  try {
    const [first] = images;
    if (!first) throw noSuchPage(1);
    requirePixels(first);
    return fromPixels({ ...(await first.decode()), channels: 4 });
  } finally {
    images.dispose();
  }
}
