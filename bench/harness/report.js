import { availableParallelism, cpus, totalmem } from "node:os";
import { formatNumber, median } from "./rounds.js";

/**
 * @typedef {object} Figure
 * @property {string} title
 * @property {string} unit
 * @property {number[]} samples ARP's, one for each round.
 * @property {{ title: string, samples: number[] }} [beside] With it, the target is for the ratio of the two sides.
 * @property {{ sign: "≥" | "≤" | "<", bound: number }} target
 */

export const atLeast = (bound) => ({ sign: "≥", bound });
export const atMost = (bound) => ({ sign: "≤", bound });
export const under = (bound) => ({ sign: "<", bound });

const meets = (value, { sign, bound }) => ({ "≥": value >= bound, "≤": value <= bound, "<": value < bound })[sign];

const COLUMNS = ["Scenario", "Figure", "ARP", "Beside", "Ratio", "Target", "Result"];

const lineOf = (cells) => `| ${cells.join(" | ")} |`;

/** All that comes before the rows, so that the output is a whole report wherever the run ends. */
export function heading(conditions) {
  return ["", ...notesOn(conditions), "", lineOf(COLUMNS), lineOf(COLUMNS.map(() => "---"))].join("\n");
}

export const rowsOf = (name, figures) => figures.map((figure) => lineOf([name, ...cellsOf(figure)])).join("\n");
export const failedRow = (name) => lineOf([name, "could not be measured", "", "", "", "", "**failed**"]);

/** @param {Figure} figure */
function cellsOf({ title, unit, samples, beside, target }) {
  // The two samples of a round are seconds apart, so their ratio is steadier than either of them.
  const judged = beside ? samples.map((sample, round) => sample / beside.samples[round]) : samples;
  return [
    title,
    summary(samples, ` ${unit}`),
    beside ? `${beside.title}: ${summary(beside.samples, ` ${unit}`)}` : "",
    beside ? summary(judged, "×") : "",
    `${target.sign} ${target.bound}${beside ? "×" : ` ${unit}`}`,
    meets(median(judged), target) ? "met" : "**missed**",
  ];
}

function summary(values, suffix) {
  const [middle, lowest, highest] = [median(values), Math.min(...values), Math.max(...values)].map(formatNumber);
  return lowest === highest ? middle + suffix : `${middle}${suffix} (${lowest}–${highest})`;
}

function notesOn({ postgres, fsync, synchronousCommit, load, quick, profiled }) {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return [
    "Each figure is the median of its rounds, with the lowest and the highest. Ratios are taken round by round.",
    `Hardware: ${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory}, ${process.platform} ${process.arch}.`,
    `Node ${process.versions.node}; Postgres ${postgres} with fsync ${fsync} and synchronous_commit ${synchronousCommit}.`,
    `The servers, Postgres and the load share the machine. Its load average before the run was ${load.toFixed(1)}.`,
    ...(quick ? ["This was a quick run, with few and short rounds."] : []),
    ...(profiled ? ["The servers ran under the profiler."] : []),
  ];
}
