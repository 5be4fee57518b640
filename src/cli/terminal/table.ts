import { oneLine, paint, plain, type Style, write } from "./output.ts";
import { cut, measureFor, screenWidth, wrap } from "./width.ts";

/** Headings and how to get their values. A narrow terminal loses the last columns first. */
export type Columns<Row> = Record<string, (row: Row) => unknown>;

const GAP = "  ";
/** A column is dropped rather than cut to less than this. */
const NARROWEST = 16;
/** In a pipe, a longer cell pushes the rest of its own row on and widens no other. */
const WIDEST = 60;

const STATUS_STYLES = new Map<string, Style>([
  ["done", "green"],
  ["completed", "green"],
  ["failed", "red"],
  ["running", "yellow"],
  ["in_progress", "yellow"],
  ["cancelled", "dim"],
  ["skipped", "dim"],
]);

function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (typeof value === "boolean") return value ? "yes" : "no";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

export async function printTable<Row>(columns: Columns<Row>, rows: Row[]): Promise<void> {
  const filled = Object.entries(columns)
    .map(([heading, read]) => [heading.toUpperCase(), ...rows.map((row) => oneLine(textOf(read(row))))])
    .filter((cells) => cells.slice(1).some(Boolean));
  const measure = await measureFor(filled.flat());
  const screen = screenWidth();
  const fitted = Number.isFinite(screen);
  const natural = filled.map((cells) =>
    cells.reduce((most, cell) => Math.max(most, measure(cut(cell, screen, measure))), 0),
  );
  const widths = fitted ? narrowed(natural, screen) : natural.map((width) => Math.min(width, WIDEST));

  const lines = Array.from({ length: rows.length + 1 }, (_, line) => {
    const cells = widths.map((width, column) => {
      const whole = filled[column]?.[line] ?? "";
      const text = fitted ? cut(whole, width, measure) : whole;
      const style = line === 0 ? "bold" : filled[column]?.[0] === "STATUS" ? STATUS_STYLES.get(whole) : undefined;
      return paint(style, text) + " ".repeat(Math.max(0, width - measure(text)));
    });
    return cells.join(GAP).trimEnd();
  });
  write(lines.join("\n"));
}

/** Drops columns from the right until the rest can be read, and then narrows the widest until all fit. */
function narrowed(natural: number[], screen: number): number[] {
  const total = (widths: number[]): number => widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length);
  const widths = [...natural];
  while (widths.length > 2 && total(widths.map((width) => Math.min(width, NARROWEST))) > screen) widths.pop();
  while (total(widths) > screen && Math.max(...widths) > 1) {
    const widest = Math.max(...widths);
    widths[widths.lastIndexOf(widest)] = widest - 1;
  }
  return widths;
}

/** One record, a field to a line. A value may be a promise. Further lines of a value are indented, so that none can pass for a field. */
export async function printFields<Row>(fields: Columns<Row>, row: Row): Promise<void> {
  const values = await Promise.all(Object.values(fields).map((read) => read(row)));
  const filled = Object.keys(fields)
    .map((label, index) => ({ label, text: plain(textOf(values[index])).trimEnd() }))
    .filter(({ text }) => text !== "");
  const measure = await measureFor(filled.map(({ text }) => text));
  const indent = Math.max(...filled.map(({ label }) => label.length)) + GAP.length;
  for (const { label, text } of filled) {
    const lines = text.split("\n").flatMap((line) => wrap(line, Math.max(screenWidth() - indent, 8), measure));
    const value = paint(
      label === "Status" ? STATUS_STYLES.get(text) : undefined,
      lines.join(`\n${" ".repeat(indent)}`),
    );
    write(paint("bold", label) + " ".repeat(indent - label.length) + value);
  }
}

/** A time of the API to the minute, in the local zone. */
export function localTime(time: string | null | undefined): string {
  if (!time) return "";
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}
