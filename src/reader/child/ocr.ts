import type { Page, Rotation } from "../page.ts";
import { inReadingOrder, PROSE_WORDS } from "./columns.ts";
import { evenlyLit } from "./lighting.ts";
import { fromPixels, type Pixels, toPixels } from "./pictures.ts";
import { combine, inRows } from "./rows.ts";
import { type Block, type Mode, type ReadWord, readBlocks, SURE_CONFIDENCE } from "./tesseract.ts";

interface Attempt {
  rotation: Rotation;
  pixels: Pixels;
  blocks: Block[];
  /** How many letters and digits were read. */
  letters: number;
  /** How many of them stand in level words that were read with confidence. */
  sure: number;
}

/** The grain of a large photo is slow to read, and reading it every way would pass the process's limit of time. */
const FURTHER_TRIES_MS = 40_000;

const lettersIn = (words: ReadWord[]): number =>
  words.reduce((sum, { text }) => sum + (text.match(/[\p{L}\p{N}]/gu)?.length ?? 0), 0);
const wordsOf = (blocks: Block[]): ReadWord[] => blocks.flatMap((block) => block.paragraphs.flat(2));

/** A photo yields a few letters whichever way it is turned, but never mostly sure ones. */
const isLegible = ({ sure, letters }: Attempt): boolean => sure >= 4 && sure > 0.6 * letters;

/** Reads a scan, whichever way up it lies. */
export async function recognize(picture: Pixels, languages: Record<string, string>): Promise<Omit<Page, "number">> {
  const began = process.cpuUsage();
  const hasTime = (): boolean => process.cpuUsage(began).user < FURTHER_TRIES_MS * 1000;
  const attempt = async (source: Pixels, rotation: Rotation, mode: Mode = "layout"): Promise<Attempt> => {
    const pixels = await toPixels(fromPixels(source).rotate(rotation).greyscale());
    const blocks = await readBlocks(pixels, mode, languages);
    const words = wordsOf(blocks);
    // Tesseract also reads lines that run down the page, which says nothing for this being the way up.
    const sure = words.filter((word) => word.isLevel && word.confidence >= SURE_CONFIDENCE);
    return { rotation, pixels, blocks, letters: lettersIn(words), sure: lettersIn(sure) };
  };

  const grey = await toPixels(fromPixels(picture).removeAlpha().greyscale());
  const relit = await evenlyLit(grey);
  let best = await attempt(relit ?? grey, 0);
  const isLevel = lettersIn(wordsOf(best.blocks).filter((word) => word.isLevel)) > best.letters / 2;
  for (const rotation of isLevel ? ([180, 90, 270] as const) : ([90, 270, 180] as const)) {
    if (isLegible(best) || !hasTime()) break;
    const turned = await attempt(relit ?? grey, rotation);
    if (turned.sure > 1.5 * best.sure && (isLegible(turned) || turned.sure > 10 + 0.2 * turned.letters)) best = turned;
  }
  // What looked like a shadow may have been a dark ground with light text.
  const asGiven = relit && hasTime() && (await attempt(grey, best.rotation));
  if (asGiven && asGiven.sure >= best.sure) best = asGiven;

  let lines = best.blocks.flatMap((block) => block.paragraphs.flatMap((paragraph) => [...paragraph, []]));
  const confidence = confidenceOf(lines.flat());
  // The grain of a photo reads as thousands of letters, which would only mislead a search.
  if (best.sure < 0.05 * best.letters && confidence < 0.25) return { text: "", confidence, rotation: best.rotation };
  // Finding the layout takes a table apart, column by column, and overlooks what stands alone.
  if (!hasColumns(best.blocks) && hasTime()) {
    const rows = await attempt(best.pixels, 0, "rows");
    lines = inRows(combine(wordsOf(best.blocks), isLegible(rows) ? wordsOf(rows.blocks) : []));
  }
  return { text: inReadingOrder(lines), confidence: confidenceOf(lines.flat()), rotation: best.rotation };
}

function confidenceOf(words: ReadWord[]): number {
  const sum = words.reduce((total, word) => total + word.confidence * lettersIn([word]), 0);
  return Math.round((10 * sum) / (lettersIn(words) || 1)) / 1000;
}

/** Whether prose stands side by side, or some text runs down the page. */
function hasColumns(blocks: Block[]): boolean {
  if (wordsOf(blocks).some((word) => !word.isLevel && word.text.length > 3 && word.confidence >= SURE_CONFIDENCE))
    return true;
  const isProse = (line: ReadWord[]): boolean => line.filter(({ text }) => /\p{L}/u.test(text)).length >= PROSE_WORDS;
  const prose = blocks.filter((block) => block.paragraphs.flat().filter(isProse).length >= 3);
  return prose.some((a) => prose.some((b) => a.right <= b.left && a.top < b.bottom && b.top < a.bottom));
}
