import { parseArgs } from "node:util";
import { BREAKS } from "./breaks.js";
import { FAULTS } from "./faults.js";

const USAGE = `Usage: npm run chaos -- [--seed N] [--workflows 1..100000]
  [--faults none, or some of ${Object.keys(FAULTS).join(",")}]
  [--break some of ${Object.keys(BREAKS).join(",")}]`;

function refuse() {
  console.error(USAGE);
  process.exit(2);
}

export function readOptions() {
  const options = {
    seed: { type: "string", default: "1" },
    workflows: { type: "string", default: "2000" },
    faults: { type: "string", default: Object.keys(FAULTS).join() },
    break: { type: "string" },
  };
  let values;
  try {
    ({ values } = parseArgs({ options }));
  } catch {
    refuse();
  }
  const [seed, workflows] = [Number(values.seed), Number(values.workflows)];
  const faults = values.faults === "none" ? [] : values.faults.split(",");
  if (!Number.isInteger(seed) || !Number.isInteger(workflows) || workflows < 1 || workflows > 100_000) refuse();
  if (!faults.every((name) => Object.hasOwn(FAULTS, name))) refuse();
  const breaks = new Set(values.break?.split(","));
  if (![...breaks].every((name) => Object.hasOwn(BREAKS, name))) refuse();
  // The first eight workflows bring one of each kind of work, and a break needs its kind.
  return { seed, workflows: breaks.size > 0 ? Math.max(workflows, 8) : workflows, faults, breaks };
}
