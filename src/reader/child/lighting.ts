import { fromPixels, type Pixels, toPixels } from "./pictures.ts";

const SAMPLE_SIDE = 128;

/**
 * A grey picture with its shadows taken out, or null if it has none. Tesseract parts ink from paper at one threshold,
 * and so loses whatever lies in the shade of a photographed page.
 */
export async function evenlyLit(grey: Pixels): Promise<Pixels | null> {
  const sample = await toPixels(fromPixels(grey).resize(SAMPLE_SIDE, SAMPLE_SIDE, { fit: "fill" }).greyscale());
  const paper = await toPixels(fromPixels(sample).median(11).greyscale());
  const levels = Uint8Array.from(paper.data).sort();
  const level = (share: number): number => levels[Math.floor(share * levels.length)] ?? 0;
  if (level(0.05) > 0.7 * level(0.95)) return null;
  const { data: ground } = await toPixels(
    fromPixels(paper).resize(grey.width, grey.height, { fit: "fill" }).greyscale(),
  );
  const data = new Uint8ClampedArray(grey.data);
  for (let at = 0; at < data.length; at++) data[at] = (255 * (data[at] ?? 0)) / Math.max(24, ground[at] ?? 0);
  return { ...grey, data };
}
