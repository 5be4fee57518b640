import type { Region } from "../page.ts";
import { around, type Blot, type Bounds, blotsOf, cluster, heightOf, median, widthOf } from "./ink.ts";
import type { Pixels } from "./pictures.ts";

interface Part extends Bounds {
  label: "heading" | "text" | "table" | "figure";
}

const MARGIN = 4;

const holds = (outer: Bounds, inner: Bounds): boolean =>
  outer.left <= inner.left && outer.top <= inner.top && outer.right >= inner.right && outer.bottom >= inner.bottom;

/** A page's headings, blocks of text, tables and figures, from the top down. */
export function regionsOf(picture: Pixels): Region[] {
  const { width, height } = picture;
  const side = Math.max(width, height);
  // A frame, or the dark edge of a scan, would hold all the rest.
  const isFrame = (blot: Blot): boolean => widthOf(blot) * heightOf(blot) > 0.7 * width * height && blot.density < 0.25;
  const isRule = (blot: Blot): boolean => {
    const [short, long] = [Math.min(widthOf(blot), heightOf(blot)), Math.max(widthOf(blot), heightOf(blot))];
    return long > side / 10 && long > 25 * short;
  };
  const isDrawing = (blot: Blot): boolean =>
    heightOf(blot) > side / 8 ||
    widthOf(blot) > side / 4 ||
    (Math.min(widthOf(blot), heightOf(blot)) > side / 30 && blot.density > 0.72);
  const blots = blotsOf(picture).filter((blot) => !isFrame(blot) && !isRule(blot));
  const marks = blots.filter((blot) => !isDrawing(blot));
  const letter = median(marks.map(heightOf));

  const drawings = cluster(blots.filter(isDrawing), () => [1, 1]).map((group): Part => {
    const bounds = around(group);
    const inside = textsOf(
      marks.filter((mark) => holds(bounds, mark)),
      letter,
    );
    const isBorder = inside.length > 0 && group.every(({ density }) => density < 0.1);
    return { ...bounds, label: isBorder ? (isTable(inside, width) ? "table" : "text") : "figure" };
  });
  const texts = textsOf(
    marks.filter((mark) => !drawings.some((drawing) => holds(drawing, mark))),
    letter,
  );

  return [...drawings, ...withTables(texts, width, letter)]
    .sort((a, b) => a.top - b.top || a.left - b.left)
    .map(({ label, left, top, right, bottom }) => {
      const [x, y] = [Math.max(0, left - MARGIN) / width, Math.max(0, top - MARGIN) / height];
      return {
        label,
        x,
        y,
        width: Math.min(1, (right + MARGIN) / width) - x,
        height: Math.min(1, (bottom + MARGIN) / height) - y,
      };
    });
}

/** `letter` is the height of the page's usual letter. */
function textsOf(marks: Blot[], letter: number): Part[] {
  const reach = (mark: Blot): [number, number] => [
    0.7 * Math.max(letter, Math.min(heightOf(mark), 2 * letter)),
    0.9 * letter,
  ];
  return cluster(marks, reach).flatMap((group): Part[] => {
    const bounds = around(group);
    const size = median(group.map(heightOf));
    if (heightOf(bounds) < 0.7 * letter) return [];
    if (group.length < 3 && size > 3 * letter) return [{ ...bounds, label: "figure" }];
    return [{ ...bounds, label: group.length >= 3 && size > 1.5 * letter ? "heading" : "text" }];
  });
}

const bandsOf = (parts: Part[]): Part[][] => cluster(parts, () => [Number.POSITIVE_INFINITY, 0]);
/** Of a table's columns, at most two are wide. */
const isRow = (band: Part[], width: number): boolean => {
  const narrow = band.filter((part) => widthOf(part) < width / 8).length;
  return band.length >= 3 && narrow >= Math.max(2, band.length - 2);
};
const isTable = (parts: Part[], width: number): boolean => bandsOf(parts).some((band) => isRow(band, width));

/** Joins narrow texts that stand side by side over several lines. */
function withTables(texts: Part[], width: number, letter: number): Part[] {
  const rows = bandsOf(texts).filter((band) => isRow(band, width));
  const tables = cluster(rows.map(around), () => [0, 2.5 * letter])
    .map((group): Part => ({ ...around(group), label: "table" }))
    .filter((table) => heightOf(table) > 3 * letter);
  return [...tables, ...texts.filter((text) => !tables.some((table) => holds(table, text)))];
}
