import { mkdtemp, rm, symlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Tesseract from "tesseract.js";
import type { Word } from "./columns.ts";
import type { Pixels } from "./pictures.ts";

export const SURE_CONFIDENCE = 75;

/** Its `height` and `middle` are those of its line. */
export interface ReadWord extends Word {
  middle: number;
  /** From 0 to 100. */
  confidence: number;
  isLevel: boolean;
}

export interface Block {
  left: number;
  right: number;
  top: number;
  bottom: number;
  /** Each is a list of lines. */
  paragraphs: ReadWord[][][];
}

let worker: Tesseract.Worker | undefined;

/** `languages` gives the data file of each. Tesseract wants them in one folder, and without one would ask a CDN. */
async function start(languages: Record<string, string>): Promise<Tesseract.Worker> {
  const langPath = await mkdtemp(join(tmpdir(), "arp-languages-"));
  try {
    for (const [code, file] of Object.entries(languages)) await symlink(file, join(langPath, `${code}.traineddata.gz`));
    return await new Promise((resolve, reject) => {
      // Without a handler, an error ends the process.
      const options = { langPath, cacheMethod: "none", errorHandler: reject };
      Tesseract.createWorker(Object.keys(languages), Tesseract.OEM.LSTM_ONLY, options).then(resolve, reject);
    });
  } finally {
    await rm(langPath, { recursive: true });
  }
}

const MODES = { layout: Tesseract.PSM.AUTO, rows: Tesseract.PSM.SINGLE_BLOCK };
export type Mode = keyof typeof MODES;

/** Reads a grey picture, either finding its `layout` first, or in `rows` across its whole width. */
export async function readBlocks(
  { data, width, height }: Pixels,
  mode: Mode,
  languages: Record<string, string>,
): Promise<Block[]> {
  worker ??= await start(languages);
  await worker.setParameters({ tessedit_pageseg_mode: MODES[mode] });
  const image = Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), new Uint8Array(data)]);
  const { data: page } = await worker.recognize(image, { rotateAuto: true }, { text: false, blocks: true });
  return (page.blocks ?? []).map(({ bbox, paragraphs }) => ({
    left: bbox.x0,
    right: bbox.x1,
    top: bbox.y0,
    bottom: bbox.y1,
    paragraphs: paragraphs.map(({ lines }) => lines.map(wordsOf)),
  }));
}

function wordsOf({ words, bbox: { x0, x1, y0, y1 } }: Tesseract.Line): ReadWord[] {
  const line = { height: y1 - y0, middle: (y0 + y1) / 2, isLevel: x1 - x0 > y1 - y0 };
  return words.map(({ text, confidence, bbox }) => ({ ...line, text, confidence, left: bbox.x0, right: bbox.x1 }));
}
