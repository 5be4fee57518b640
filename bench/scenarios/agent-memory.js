import { once } from "node:events";
import { signIn } from "../harness/client.js";
import { idleMemory } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { formatNumber } from "../harness/rounds.js";
import { startRunner } from "../workloads/runner.js";
import { CREATE_TASK, taskFor } from "../workloads/tasks.js";

/** Compiled code still grows a little after the warm-up. */
const FLAT = atMost(1.1);
const PROGRESS_EVERY = 250;

export default async function agentMemory(lab) {
  const [tasks, seconds] = lab.quick ? [300, 10] : [2000, 120];
  const server = await lab.arp(await lab.database());
  const admin = await signIn(server);
  const { id, model, runner } = await startRunner(lab, server, admin);

  /** The runner takes one task at a time, each with many requests, so a slow machine is given fewer. */
  async function work(maxTasks, maxSeconds) {
    const end = performance.now() + maxSeconds * 1000;
    let done = 0;
    while (done < maxTasks && performance.now() < end) {
      const called = once(model, "first", { signal: AbortSignal.timeout(30_000) });
      await Promise.all([called, admin.send(CREATE_TASK, { input: taskFor(id) })]);
      if (++done % PROGRESS_EVERY === 0) console.error(`  ${formatNumber(done)} tasks`);
    }
    return { done, heap: (await idleMemory(runner)).heap };
  }
  console.error(`  warm-up, for at most ${seconds} s`);
  const before = await work(tasks, seconds);
  console.error(`  measuring, for at most ${4 * seconds} s`);
  const after = await work(4 * tasks, 4 * seconds);
  return [
    {
      title: `The runner's live heap after ${formatNumber(after.done)} more tasks`,
      unit: "MB",
      samples: [after.heap],
      beside: { title: `after the first ${formatNumber(before.done)}`, samples: [before.heap] },
      target: FLAT,
    },
  ];
}
