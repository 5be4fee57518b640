import { once } from "node:events";
import { signIn } from "../harness/client.js";
import { idleMemory } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { formatNumber } from "../harness/rounds.js";
import { startRunner } from "../workloads/runner.js";
import { CREATE_TASK, taskFor } from "../workloads/tasks.js";

/** Compiled code still grows a little after the warm-up. */
const FLAT = atMost(1.1);

export default async function agentMemory(lab) {
  const [warmUp, count] = lab.quick ? [300, 1000] : [1000, 10_000];
  const server = await lab.arp(await lab.database());
  const admin = await signIn(server);
  const { id, model, runner } = await startRunner(lab, server, admin);

  async function heapAfter(items) {
    for (let n = 0; n < items; n++) {
      const called = once(model, "first", { signal: AbortSignal.timeout(30_000) });
      await Promise.all([called, admin.send(CREATE_TASK, { input: taskFor(id) })]);
    }
    return (await idleMemory(runner)).heap;
  }
  const before = await heapAfter(warmUp);
  return [
    {
      title: `The runner's live heap after ${formatNumber(count)} more tasks`,
      unit: "MB",
      samples: [await heapAfter(count)],
      beside: { title: `after the first ${formatNumber(warmUp)}`, samples: [before] },
      target: FLAT,
    },
  ];
}
