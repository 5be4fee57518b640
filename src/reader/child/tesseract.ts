import { readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { gunzipSync } from "node:zlib";
import Tesseract from "tesseract.js";
import type { Pixels } from "./pictures.ts";

export type Block = Tesseract.Block;

let worker: Promise<Tesseract.Worker> | undefined;

/** `languages` gives the data file of each. */
async function start({ eng, ...others }: Record<string, string>): Promise<Tesseract.Worker> {
  // Without `langPath` it would fetch the data from a CDN.
  if (!eng) throw new Error("the package @tesseract.js-data/eng is not installed");
  const started = await new Promise<Tesseract.Worker>((resolve, reject) => {
    const options = { langPath: dirname(eng), cacheMethod: "none", errorHandler: reject };
    Tesseract.createWorker("eng", Tesseract.OEM.LSTM_ONLY, options).then(resolve, reject);
  });
  const codes = Object.keys(others);
  if (codes.length === 0) return started;
  // It loads all languages from one folder, and each package has its own. So the others come in as parts of English.
  for (const [code, file] of Object.entries(others)) {
    await started.FS("writeFile", [`${code}.traineddata`, gunzipSync(await readFile(file))]);
  }
  await started.reinitialize("eng", Tesseract.OEM.LSTM_ONLY, `tessedit_load_sublangs ${codes.join("+")}`);
  return started;
}

const MODES = { layout: Tesseract.PSM.AUTO, rows: Tesseract.PSM.SINGLE_BLOCK };

/** Reads a grey picture, either finding its `layout` first, or in `rows` across its whole width. */
export async function readBlocks(
  { data, width, height }: Pixels,
  mode: keyof typeof MODES,
  languages: Record<string, string>,
): Promise<Block[]> {
  worker ??= start(languages);
  const tesseract = await worker;
  await tesseract.setParameters({ tessedit_pageseg_mode: MODES[mode] });
  const image = Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), new Uint8Array(data)]);
  const { data: page } = await tesseract.recognize(image, { rotateAuto: true }, { text: false, blocks: true });
  return page.blocks ?? [];
}
