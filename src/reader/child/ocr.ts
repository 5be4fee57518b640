import type { Page, Rotation } from "../page.ts";
import { inReadingOrder, PROSE_WORDS } from "./columns.ts";
import { fromPixels, type Pixels, toPixels } from "./pictures.ts";
import { type Block, readBlocks } from "./tesseract.ts";

interface Attempt {
  rotation: Rotation;
  pixels: Pixels;
  blocks: Block[];
  /** How many letters and digits stand in level words that were read with confidence. */
  sure: number;
  /** How many there are in all. */
  letters: number;
}

const SURE_CONFIDENCE = 75;
/** A photo yields a few letters whichever way it is turned. */
const LETTERS_TO_TURN = 8;

const linesOf = (block: Block) => block.paragraphs.flatMap((paragraph) => paragraph.lines);
const wordsOf = (blocks: Block[]) => blocks.flatMap(linesOf).flatMap((line) => line.words);
const lettersIn = (words: { text: string }[]): number =>
  words.reduce((sum, { text }) => sum + (text.match(/[\p{L}\p{N}]/gu)?.length ?? 0), 0);

/** Reads a scan, whichever way up it lies. */
export async function recognize(picture: Pixels, languages: Record<string, string>): Promise<Omit<Page, "number">> {
  const grey = await toPixels(fromPixels(picture).removeAlpha().greyscale());
  const attempt = async (rotation: Rotation, mode: "layout" | "rows"): Promise<Attempt> => {
    const pixels = await toPixels(fromPixels(grey).rotate(rotation).greyscale());
    const blocks = await readBlocks(pixels, mode, languages);
    // Tesseract also reads lines that run down the page, which says nothing for this being the way up.
    const level = blocks.flatMap(linesOf).filter(({ bbox }) => bbox.x1 - bbox.x0 > bbox.y1 - bbox.y0);
    const sure = level
      .flatMap((line) => line.words)
      .filter((word) => word.confidence >= SURE_CONFIDENCE && lettersIn([word]) > 1);
    return { rotation, pixels, blocks, sure: lettersIn(sure), letters: lettersIn(wordsOf(blocks)) };
  };

  let best = await attempt(0, "layout");
  for (const rotation of [90, 270, 180] as const) {
    if (best.sure >= LETTERS_TO_TURN && best.sure > 0.6 * best.letters) break;
    const turned = await attempt(rotation, "layout");
    if (turned.sure >= Math.max(LETTERS_TO_TURN, 1.5 * best.sure)) best = turned;
  }
  // Finding the layout takes a table apart, column by column, and overlooks what stands alone.
  if (!hasColumns(best.blocks)) {
    const rows = await attempt(best.rotation, "rows");
    if (rows.sure > 0 && rows.sure >= 0.97 * best.sure) best = rows;
  }

  const words = wordsOf(best.blocks);
  const confidence = words.reduce((sum, word) => sum + word.confidence * lettersIn([word]), 0) / (best.letters || 1);
  return { text: textOf(best.blocks), confidence: Math.round(confidence * 10) / 1000, rotation: best.rotation };
}

function hasColumns(blocks: Block[]): boolean {
  const prose = blocks.filter((block) => linesOf(block).filter(({ words }) => words.length >= PROSE_WORDS).length >= 3);
  return prose.some(({ bbox: a }) => prose.some(({ bbox: b }) => a.x1 <= b.x0 && a.y0 < b.y1 && b.y0 < a.y1));
}

function textOf(blocks: Block[]): string {
  const paragraphs = blocks.flatMap((block) => block.paragraphs);
  const lines = paragraphs.flatMap(({ lines }) => [
    ...lines.map(({ words, bbox: line }) =>
      words.map(({ text, bbox }) => ({ text, left: bbox.x0, right: bbox.x1, height: line.y1 - line.y0 })),
    ),
    [],
  ]);
  return inReadingOrder(lines);
}
