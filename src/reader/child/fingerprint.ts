import type { Box } from "../page.ts";
import type { Pixels } from "./pictures.ts";
import { brightnessOf, WHOLE } from "./plane.ts";

const [GRID, WAVES] = [16, 8];

/** The whole, and windows of each size at as many places across and down. */
const WINDOWS: Box[] = [
  WHOLE,
  ...[
    { size: 0.88, places: 3 },
    { size: 0.75, places: 3 },
    { size: 0.62, places: 5 },
    { size: 0.5, places: 5 },
  ].flatMap(({ size, places }) =>
    Array.from({ length: places * places }, (_, index) => {
      const step = (1 - size) / (places - 1);
      return { x: step * (index % places), y: step * Math.floor(index / places), width: size, height: size };
    }),
  ),
];

const wave = (frequency: number, at: number): number => Math.cos((Math.PI * frequency * (at + 0.5)) / GRID);
const BASIS = Array.from({ length: WAVES * WAVES }, (_, index) =>
  Float32Array.from(
    { length: GRID * GRID },
    (_, at) => wave(index % WAVES, at % GRID) * wave(Math.floor(index / WAVES), Math.floor(at / GRID)),
  ),
);

/**
 * A perceptual hash of 64 bits for each window, the whole picture's first: the signs of its lowest frequencies. That of
 * a crop differs in few bits from that of the nearest window.
 */
export function fingerprintOf(picture: Pixels): bigint[] {
  const plane = brightnessOf(picture);
  return WINDOWS.map((window) => {
    const cells = plane.grid(window, GRID, GRID);
    // Just above 0, so that the noise on a flat or symmetric picture sets no bit.
    const bits = BASIS.map((basis) => basis.reduce((sum, weight, at) => sum + weight * (cells[at] ?? 0), 0) > 20);
    return BigInt.asIntN(64, BigInt(`0b${bits.map(Number).join("")}`));
  });
}
