import type { Box } from "../page.ts";
import type { Pixels } from "./pictures.ts";
import { brightnessOf, Plane, WHOLE } from "./plane.ts";

/** The smallest crop that is looked for, as a share of the side that it fills most. */
const SMALLEST_CROP = 0.25;
/** A variance under this is the noise of a blank picture. */
const BLANK = 2;

interface Match {
  box: Box;
  score: number;
}

export interface Look {
  brightness: Plane;
  tints: Plane[];
}

export const lookOf = (picture: Pixels): Look => ({
  brightness: brightnessOf(picture),
  tints: [new Plane(picture, [1, -1, 0]), new Plane(picture, [0, -1, 1])],
});

/** From 0 to 1: how well the two pictures agree, as wholes or where one is a crop of the other. */
export function likeness(a: Look, b: Look): number {
  const whole = refine(a.brightness, b.brightness, [{ box: WHOLE, score: 0 }]);
  if (whole.score > 0.97) return rate(a, b, whole);
  const within = (outer: Look, inner: Look): number =>
    rate(outer, inner, refine(outer.brightness, inner.brightness, places(outer.brightness, inner.brightness)));
  return Math.max(rate(a, b, whole), within(a, b), within(b, a));
}

/** Other colours count against a match, and so does a small one: the smaller it is, the likelier it is chance. */
function rate(outer: Look, inner: Look, { box, score }: Match): number {
  const differences = outer.tints.flatMap((tint, index) => {
    const other = inner.tints[index]?.grid(WHOLE, 8, 8);
    return [...tint.grid(box, 8, 8)].map((value, at) => Math.abs(value - (other?.[at] ?? 0)));
  });
  const [light = 0, otherLight = 0] = [...outer.brightness.grid(box, 1, 1), ...inner.brightness.grid(WHOLE, 1, 1)];
  const distance =
    differences.reduce((sum, value) => sum + value) / differences.length + Math.abs(light - otherLight) / 2;
  return Math.max(0, score * (1 - distance / 200) * (0.85 + 0.15 * Math.sqrt(box.width * box.height)));
}

/** A grid of about `cells` cells that are as near to square as the picture allows. */
function shapeOf({ width, height }: Plane, cells: number): [number, number] {
  const columns = Math.max(3, Math.min(cells / 3, Math.round(Math.sqrt((cells * width) / height))));
  return [Math.floor(columns), Math.round(cells / columns)];
}

/** Like a correlation, but two patterns also have to be equally strong. `b` is read from `start` on, in steps. */
function agreement(a: Float32Array, columns: number, b: Float32Array, start = 0, step = 1, rowStep = columns): number {
  let sumA = 0;
  let sumB = 0;
  let squares = 0;
  let products = 0;
  for (let at = 0, row = start; at < a.length; row += rowStep) {
    for (let column = 0; column < columns; column++, at++) {
      const x = a[at] ?? 0;
      const y = b[row + column * step] ?? 0;
      sumA += x;
      sumB += y;
      squares += x * x + y * y;
      products += x * y;
    }
  }
  const variances = squares - (sumA * sumA + sumB * sumB) / a.length;
  return (2 * (products - (sumA * sumB) / a.length)) / Math.max(variances, BLANK * a.length);
}

/** For each size, the place where a coarse grid of `inner` fits `outer` best. */
function places(outer: Plane, inner: Plane): Match[] {
  const [columns, rows] = shapeOf(inner, 80);
  const pattern = inner.grid(WHOLE, columns, rows);
  const stretch = inner.height / inner.width / (outer.height / outer.width);
  const found: Match[] = [];
  for (let size = 1; size >= SMALLEST_CROP; size *= 0.93) {
    const [width, height] = [size / Math.max(1, stretch), size * Math.min(1, stretch)];
    // Cells of the pattern's size, half a cell apart.
    const [dx, dy] = [width / columns / 2, height / rows / 2];
    const [across, down] = [Math.floor(1 / dx + 1e-6), Math.floor(1 / dy + 1e-6)];
    if (across * down > 40_000) break;
    const halves = outer.grid({ x: 0, y: 0, width: across * dx, height: down * dy }, across, down);
    const cells = halves.map(
      (value, at) => (value + (halves[at + 1] ?? 0) + (halves[at + across] ?? 0) + (halves[at + across + 1] ?? 0)) / 4,
    );
    let best: Match | undefined;
    for (let y = 0; y + 2 * rows <= down; y++) {
      for (let x = 0; x + 2 * columns <= across; x++) {
        const score = agreement(pattern, columns, cells, y * across + x, 2, 2 * across);
        if (!best || score > best.score) best = { box: { x: x * dx, y: y * dy, width, height }, score };
      }
    }
    if (best) found.push(best);
  }
  return found;
}

/** Fits the best places on ever finer grids. Only the finest tells one page of text from another. */
function refine(outer: Plane, inner: Plane, start: Match[]): Match {
  let matches = start;
  for (const { cells, keep, least } of [
    { cells: 300, keep: 4, least: 0 },
    { cells: 1200, keep: 2, least: 0.7 },
    { cells: 5000, keep: 1, least: 0.7 },
  ]) {
    const [columns, rows] = shapeOf(inner, cells);
    const pattern = inner.grid(WHOLE, columns, rows);
    const scoreAt = (box: Box): number => agreement(pattern, columns, outer.grid(box, columns, rows));
    matches = matches
      .filter(({ score }) => score >= least)
      .sort((a, b) => b.score - a.score)
      .slice(0, keep)
      .map(({ box }) => climb(box, scoreAt, 0.5 / columns, 0.5 / rows));
  }
  return matches[0] ?? { box: WHOLE, score: 0 };
}

/** Moves and scales a box for as long as that raises its score. The steps are shares of the box. */
function climb(start: Box, scoreAt: (box: Box) => number, stepX: number, stepY: number): Match {
  let best = { box: start, score: scoreAt(start) };
  for (let pace = 1, moves = 0; pace > 0.2 && moves < 12 && best.score > 0.4; moves++) {
    const from = best;
    for (const [right, down, grow] of [
      [1, 0, 0],
      [-1, 0, 0],
      [0, 1, 0],
      [0, -1, 0],
      [0, 0, 1],
      [0, 0, -1],
    ] as const) {
      const scale = Math.min(1 + 2 * grow * pace * Math.min(stepX, stepY), 1 / best.box.width, 1 / best.box.height);
      const [width, height] = [best.box.width * scale, best.box.height * scale];
      const x = best.box.x + (best.box.width - width) / 2 + right * pace * stepX * width;
      const y = best.box.y + (best.box.height - height) / 2 + down * pace * stepY * height;
      const box = { x: Math.max(0, Math.min(1 - width, x)), y: Math.max(0, Math.min(1 - height, y)), width, height };
      const score = scoreAt(box);
      if (score > best.score) best = { box, score };
    }
    if (best === from) pace /= 2;
  }
  return best;
}
