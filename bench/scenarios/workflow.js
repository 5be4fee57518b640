import { signIn } from "../harness/client.js";
import { CONNECTIONS, stepRate } from "../harness/measures.js";
import { atLeast, atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { arpWorker, dbosWorker, STEPS } from "../workloads/workers.js";

export default async function workflow(lab) {
  const [ours, theirs] = [await lab.database(), await lab.database()];
  const admin = await signIn(await lab.arp(ours));
  const workers = {
    arp: await arpWorker(admin, ours),
    dbos: dbosWorker(await lab.peer("dbos", theirs), admin, theirs),
  };

  const figures = [];
  // The heavier load goes first, because one worker alone would take long to warm a server up.
  for (const connections of [CONNECTIONS, 1]) {
    console.error(`  ${connections} at once`);
    const side = (worker) => () => stepRate(lab, worker, { connections });
    const { arp, dbos } = await alternate(lab, { arp: side(workers.arp), dbos: side(workers.dbos) });
    const figure = (kind, title, unit, target) => ({
      title: `${title}, ${connections} at once`,
      unit,
      samples: arp.map((round) => round[kind]),
      beside: { title: "DBOS Transact", samples: dbos.map((round) => round[kind]) },
      target,
    });
    figures.unshift(
      figure("rate", `${STEPS}-step workflows, their starts included`, "steps/s", atLeast(2)),
      figure("ms", "From completing a step to knowing the next", "ms", atMost(0.5)),
    );
  }
  for (const worker of Object.values(workers)) await worker.check();
  return figures;
}
