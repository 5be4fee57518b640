import { setTimeout as sleep } from "node:timers/promises";
import { signIn } from "../harness/client.js";
import { stepRate } from "../harness/measures.js";
import { atMost, under } from "../harness/report.js";
import { formatNumber, median } from "../harness/rounds.js";
import { reading, seedTasks, writing } from "../workloads/tasks.js";
import { arpWorker } from "../workloads/workers.js";

const STRETCH_SECONDS = 20;
const SAMPLE_MS = 250;
/** RSS rises and falls by a few percent with the collector's timing. */
const FLAT = atMost(1.05);

export default async function soak(lab) {
  const database = await lab.database();
  const server = await lab.arp(database);
  const admin = await signIn(server);
  await seedTasks(admin, 200);
  const [read, write, worker] = [
    await reading(lab, admin),
    await writing(lab, admin),
    await arpWorker(admin, database),
  ];

  const stretches = Math.ceil((lab.minutes * 60) / STRETCH_SECONDS);
  const seconds = (lab.minutes * 60) / stretches;
  const samples = [];
  async function watch() {
    const end = performance.now() + seconds * 1000;
    while (performance.now() < end) {
      samples.push(await server.rss());
      await sleep(SAMPLE_MS);
    }
  }
  const peak = () => samples.reduce((highest, sample) => Math.max(highest, sample));

  for (let stretch = 1; stretch <= stretches; stretch++) {
    const [reads, writes, { rate }] = await Promise.all([
      read(admin, { connections: 12, seconds }),
      write(admin, { connections: 10, seconds }),
      stepRate(lab, worker, { connections: 10, seconds }),
      watch(),
    ]);
    const [now, highest, ...rates] = [samples.at(-1), peak(), reads, writes, rate].map(formatNumber);
    console.error(
      `  ${Math.round(stretch * seconds)}/${Math.round(stretches * seconds)} s: RSS ${now} MB, peak ${highest} MB;`,
      `${rates[0]} reads, ${rates[1]} writes and ${rates[2]} steps a second`,
    );
  }
  await worker.check();

  const third = Math.ceil(samples.length / 3);
  return [
    {
      title: `Peak memory (RSS) in ${lab.minutes} min of reads, writes and workflows`,
      unit: "MB",
      samples: [peak()],
      target: under(400),
    },
    {
      title: "Median RSS in the last third",
      unit: "MB",
      samples: [median(samples.slice(-third))],
      beside: { title: "the middle third", samples: [median(samples.slice(-2 * third, -third))] },
      target: FLAT,
    },
  ];
}
