import fc from "fast-check";
import { Refusal } from "../../src/core/values/refusal.ts";

/** Every run has the same cases. FUZZ_SEED picks others, and FUZZ_SCALE multiplies their number. */
const { FUZZ_SEED = 1, FUZZ_SCALE = 1 } = process.env;
const seeded = (runs) => ({ seed: Number(FUZZ_SEED), numRuns: runs * Number(FUZZ_SCALE) });

export function holds(runs, ...arbitrariesAndCheck) {
  const check = arbitrariesAndCheck.pop();
  const property = fc.asyncProperty(...arbitrariesAndCheck, async (...values) => void (await check(...values)));
  return fc.assert(property, seeded(runs));
}

/** For cases that are too slow to try one by one. */
export const sampleOf = (count, arbitrary) => fc.sample(arbitrary, seeded(count));

/** A text put together from these pieces, which finds what random characters would not. */
export const textOf = (pieces, maxLength = 12) =>
  fc.string({ unit: fc.constantFrom(...pieces), maxLength, size: "max" });

/** A text with a few characters taken out or put in. */
export const damaged = (texts, pieces) =>
  fc.tuple(texts, fc.nat(), fc.nat(2), textOf(pieces, 2)).map(([text, place, removed, added]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + added + text.slice(at + removed);
  });

/** What `parse` gives, or `instead` where it refuses as it should. Any other error is a fault. */
export async function refusalOr(parse, instead) {
  try {
    return await parse();
  } catch (error) {
    if (error instanceof Refusal) return instead;
    throw error;
  }
}
