/** A number of bytes for people: 1.2 MB. */
export function sizeInWords(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const [amount, unit] = bytes < 999_500 ? [bytes / 1e3, "kB"] : [bytes / 1e6, "MB"];
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${unit}`;
}
