import type { Box } from "../page.ts";
import type { Pixels } from "./pictures.ts";

/** One channel of a picture, which gives the mean of any box in constant time. */
export class Plane {
  readonly width: number;
  readonly height: number;
  /** At each corner between pixels, the sum of all that lie above and to the left. */
  readonly #sums: Float64Array;

  constructor({ data, width, height, channels }: Pixels, [red, green, blue]: [number, number, number]) {
    this.width = width;
    this.height = height;
    const sums = new Float64Array((width + 2) * (height + 2));
    for (let y = 0; y < height; y++) {
      for (let x = 0, row = 0; x < width; x++) {
        const at = (y * width + x) * channels;
        row += red * (data[at] ?? 0) + green * (data[at + 1] ?? 0) + blue * (data[at + 2] ?? 0);
        sums[(y + 1) * (width + 2) + x + 1] = row + (sums[y * (width + 2) + x + 1] ?? 0);
      }
    }
    this.#sums = sums;
  }

  /** The box as a grid of means, row by row. */
  grid(box: Box, columns: number, rows: number): Float32Array {
    const [cellWidth, cellHeight] = [(box.width * this.width) / columns, (box.height * this.height) / rows];
    const cells = new Float32Array(columns * rows);
    const above = new Float64Array(columns);
    for (let row = 0; row <= rows; row++) {
      const y = box.y * this.height + row * cellHeight;
      let before = this.#sumTo(box.x * this.width, y);
      for (let column = 0; column < columns; column++) {
        const sum = this.#sumTo(box.x * this.width + (column + 1) * cellWidth, y);
        if (row > 0)
          cells[(row - 1) * columns + column] = (sum - before - (above[column] ?? 0)) / (cellWidth * cellHeight);
        above[column] = sum - before;
        before = sum;
      }
    }
    return cells;
  }

  #sumTo(atX: number, atY: number): number {
    const x = Math.max(0, Math.min(this.width, atX));
    const y = Math.max(0, Math.min(this.height, atY));
    const sums = this.#sums;
    const at = Math.floor(y) * (this.width + 2) + Math.floor(x);
    const below = at + this.width + 2;
    const dx = x - Math.floor(x);
    const dy = y - Math.floor(y);
    const upper = (sums[at] ?? 0) * (1 - dx) + (sums[at + 1] ?? 0) * dx;
    return upper * (1 - dy) + ((sums[below] ?? 0) * (1 - dx) + (sums[below + 1] ?? 0) * dx) * dy;
  }
}

export const WHOLE: Box = { x: 0, y: 0, width: 1, height: 1 };
export const brightnessOf = (picture: Pixels): Plane => new Plane(picture, [0.3, 0.59, 0.11]);
