import { cosine } from "./vectors.ts";

/**
 * What a cosine means depends on the model: one gives unrelated texts 0.1, another 0.75, and a weak one anything. So
 * each query is also held against these texts, which nobody is looking for, to learn what chance alone would give.
 */
export const UNRELATED_TEXTS = [
  "Lichen creeps over basalt beside the fjord.",
  "A bassoonist rehearses her fugue in the vestry.",
  "The pharaoh's scribes tallied barley on papyrus.",
  "Saturn has rings of ice and dozens of moons.",
  "Knead the dough, and glaze it with saffron.",
  "His bishop was pinned, so the gambit backfired.",
  "Tadpoles wriggle among reeds at dusk.",
  "An isosceles triangle is symmetric about its altitude.",
  "Jugglers on stilts were parading through a carnival.",
  "She crochets mittens from alpaca yarn.",
  "Sonnets rhyme in iambic pentameter.",
  "A gargoyle leers from that gothic belfry.",
];

/** Of the way from chance to a perfect match, this much counts for nothing. */
const MARGIN = 0.15;

/**
 * Gives a passage's closeness to a query: 0 unless it is clearly nearer than the nearest of so many unrelated passages
 * would be, and under 1. So a model that cannot tell texts apart leaves the ranking by words as it is.
 */
export function closenessTo(query: Int8Array, unrelated: Int8Array[], passages: number): (other: Int8Array) => number {
  const cosines = unrelated.map((each) => cosine(query, each));
  const mean = cosines.reduce((sum, each) => sum + each, 0) / cosines.length;
  const deviation = Math.sqrt(cosines.reduce((sum, each) => sum + (each - mean) ** 2, 0) / (cosines.length - 1));
  // About the largest of that many draws from a normal distribution.
  const chance = mean + deviation * Math.sqrt(2 * Math.log(Math.max(passages, unrelated.length)));
  return (other) => (chance >= 1 ? 0 : Math.max(0, (cosine(query, other) - chance) / (1 - chance) - MARGIN));
}
