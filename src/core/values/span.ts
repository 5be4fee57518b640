const UNITS: [name: string, seconds: number][] = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
];

/** A length of time in one unit, such as "40 ms", "12 min" or "3.5 d". */
export function spanOf(seconds: number): string {
  const unit = UNITS.find(([, length]) => seconds >= (length === 1 ? 1 : 2 * length));
  if (!unit) return `${Math.round(Math.max(seconds, 0) * 1000)} ms`;
  const amount = seconds / unit[1];
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${unit[0]}`;
}
