import { CONNECTIONS, stepRate } from "../harness/measures.js";
import { alternate } from "../harness/rounds.js";
import { STEPS } from "./workers.js";

/** ARP's worker beside a peer's, one at once and many. `targets` has those of `rate` and `ms`, by the number at once. */
export async function raceSteps(lab, ours, theirs, targets) {
  const figures = [];
  // The heavier load goes first, because one worker alone would take long to warm a server up.
  for (const connections of [CONNECTIONS, 1]) {
    console.error(`  ${connections} at once`);
    const side = (worker) => () => stepRate(lab, worker, { connections });
    const samples = await alternate(lab, { arp: side(ours), [theirs.title]: side(theirs) });
    const figure = (kind, title, unit) => ({
      title: `${title}, ${connections} at once`,
      unit,
      samples: samples.arp.map((round) => round[kind]),
      beside: { title: theirs.title, samples: samples[theirs.title].map((round) => round[kind]) },
      target: targets[connections][kind],
    });
    const both = [
      figure("rate", `${STEPS}-step workflows, their starts included`, "steps/s"),
      figure("ms", "From completing a step to knowing the next", "ms"),
    ];
    figures.unshift(...both.filter(({ target }) => target));
  }
  for (const worker of [ours, theirs]) await worker.check();
  return figures;
}
