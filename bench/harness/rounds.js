export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export function formatNumber(value) {
  return value.toLocaleString("en-US", value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

/**
 * Takes one sample of each side in each round, and returns each side's samples. The order reverses from round to
 * round, so that a drift of the machine or a growing table favours no side. The samples of a warm-up are dropped.
 */
export async function alternate(lab, sides, { rounds = lab.quick ? 3 : 6, warmUps = lab.quick ? 1 : 2 } = {}) {
  const names = Object.keys(sides);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 1 - warmUps; round <= rounds; round++) {
    const taken = {};
    for (const name of round % 2 === 0 ? names.toReversed() : names) {
      await lab.settle();
      taken[name] = await sides[name]();
    }
    if (round > 0) for (const name of names) samples[name].push(taken[name]);
    const line = names.map((name) => `${name} ${describe(taken[name])}`).join(", ");
    console.error(`  ${round > 0 ? `round ${round}/${rounds}` : "warm-up"}: ${line}`);
  }
  return samples;
}

function describe(sample) {
  if (typeof sample === "number") return formatNumber(sample);
  const parts = Object.entries(sample).map(([name, value]) => `${name} ${formatNumber(value)}`);
  return `(${parts.join(", ")})`;
}
