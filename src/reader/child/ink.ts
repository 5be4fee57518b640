import type { Pixels } from "./pictures.ts";

/** In pixels. `right` and `bottom` lie just outside. */
export interface Bounds {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** Ink that hangs together: a letter, a rule, a drawing. */
export interface Blot extends Bounds {
  /** The share of its bounds that it fills. */
  density: number;
}

export const widthOf = ({ left, right }: Bounds): number => right - left;
export const heightOf = ({ top, bottom }: Bounds): number => bottom - top;

export const around = (parts: Bounds[]): Bounds =>
  parts.reduce((a, b) => ({
    left: Math.min(a.left, b.left),
    top: Math.min(a.top, b.top),
    right: Math.max(a.right, b.right),
    bottom: Math.max(a.bottom, b.bottom),
  }));

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;

const CONTRAST = 56;

/** Ink is whatever differs from the page's usual colour. */
function inkOf({ data, width, height, channels }: Pixels): Uint8Array {
  const ink = new Uint8Array(width * height);
  for (let channel = 0; channel < Math.min(3, channels); channel++) {
    const samples = Array.from({ length: 1009 }, (_, index) => Math.floor((index * ink.length) / 1009));
    const paper = median(samples.map((at) => data[at * channels + channel] ?? 0));
    for (let at = 0; at < ink.length; at++) {
      if (Math.abs((data[at * channels + channel] ?? 0) - paper) > CONTRAST) ink[at] = 1;
    }
  }
  return ink;
}

export function blotsOf(picture: Pixels): Blot[] {
  const { width, height } = picture;
  const ink = inkOf(picture);
  const blots: Blot[] = [];
  for (let start = ink.indexOf(1); start >= 0; start = ink.indexOf(1, start)) {
    let [left, top, right, bottom, count] = [width, height, 0, 0, 0];
    const open = [start];
    ink[start] = 0;
    for (let at = open.pop(); at !== undefined; at = open.pop()) {
      const [x, y] = [at % width, Math.floor(at / width)];
      [left, top, right, bottom] = [
        Math.min(left, x),
        Math.min(top, y),
        Math.max(right, x + 1),
        Math.max(bottom, y + 1),
      ];
      count++;
      for (let row = Math.max(0, y - 1); row <= Math.min(height - 1, y + 1); row++) {
        for (let column = Math.max(0, x - 1); column <= Math.min(width - 1, x + 1); column++) {
          if (ink[row * width + column]) open.push(row * width + column);
          ink[row * width + column] = 0;
        }
      }
    }
    if (count > 3) blots.push({ left, top, right, bottom, density: count / ((right - left) * (bottom - top)) });
  }
  return blots;
}

/** Groups the parts that touch once each has grown by its `reach`, across and down. */
export function cluster<Part extends Bounds>(parts: Part[], reach: (part: Part) => [number, number]): Part[][] {
  const grown = parts
    .map((part) => {
      const [x, y] = reach(part);
      return { left: part.left - x, top: part.top - y, right: part.right + x, bottom: part.bottom + y, group: [part] };
    })
    .sort((a, b) => a.top - b.top);
  const entryOf = new Map(grown.flatMap((entry) => entry.group.map((part) => [part, entry] as const)));
  for (const [index, a] of grown.entries()) {
    for (let next = index + 1, b = grown[next]; b && b.top < a.bottom; b = grown[++next]) {
      if (a.group === b.group || a.left >= b.right || b.left >= a.right) continue;
      const [smaller, larger] = a.group.length < b.group.length ? [a.group, b.group] : [b.group, a.group];
      for (const part of smaller) {
        larger.push(part);
        Object.assign(entryOf.get(part) ?? {}, { group: larger });
      }
    }
  }
  return [...new Set(grown.map(({ group }) => group))];
}
