/** An embedding as it is stored and compared. */
export interface Vector {
  /** Its direction, with one signed byte for each dimension. */
  bytes: Int8Array;
  /** A 0 or a 1 for each dimension. Counting the bits that differ finds the near ones quickly. */
  signs: string;
}

/** An index entry has room for this many. */
const MOST_SIGNS = 8192;

export function toVector(numbers: number[]): Vector {
  const largest = numbers.reduce((most, each) => Math.max(most, Math.abs(each)), 0) || 1;
  const signs = numbers.slice(0, MOST_SIGNS).map((each) => (each > 0 ? "1" : "0"));
  return { bytes: Int8Array.from(numbers, (each) => Math.round((127 * each) / largest)), signs: signs.join("") };
}

export function cosine(a: Int8Array, b: Int8Array): number {
  let [product, squaresOfA, squaresOfB] = [0, 0, 0];
  for (let index = 0; index < a.length; index++) {
    const x = a[index] ?? 0;
    const y = b[index] ?? 0;
    product += x * y;
    squaresOfA += x * x;
    squaresOfB += y * y;
  }
  return product === 0 ? 0 : product / Math.sqrt(squaresOfA * squaresOfB);
}
