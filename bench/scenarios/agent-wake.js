import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { signIn } from "../harness/client.js";
import { atMost, under } from "../harness/report.js";
import { alternate, median } from "../harness/rounds.js";
import { startRunner } from "../workloads/runner.js";
import { CREATE_TASK, taskFor } from "../workloads/tasks.js";

/** Long enough for the runner to be back in its poll. */
const REST_MS = 10;

export default async function agentWake(lab) {
  const database = await lab.database();
  const server = await lab.arp(database);
  const admin = await signIn(server);
  const { id, model } = await startRunner(lab, server, admin);
  let size;

  /** `assign` returns the time at which it was done. Both sides start after the same rest, with the runner idle. */
  const side = (assign) => async () => {
    const times = [];
    while (times.length < (lab.quick ? 40 : 120)) {
      do await sleep(REST_MS);
      while ((await database.query("SELECT FROM agent_leases")).length > 0);
      await sleep(REST_MS);
      const start = performance.now();
      times.push((await assign()) - start);
    }
    return median(times);
  };
  const { wake, plain } = await alternate(lab, {
    wake: side(async () => {
      const called = once(model, "first", { signal: AbortSignal.timeout(30_000) });
      const [[request]] = await Promise.all([called, admin.send(CREATE_TASK, { input: taskFor(id) })]);
      size = request.size;
      return request.at;
    }),
    plain: side(() => admin.send(CREATE_TASK, { input: taskFor(admin.userId) }).then(() => performance.now())),
  });
  return [
    {
      title: "From sending createTask to the runner's model call",
      unit: "ms",
      samples: wake,
      beside: { title: "createTask", samples: plain },
      target: atMost(5),
    },
    { title: "The first request to the model", unit: "characters", samples: [size], target: under(6000) },
  ];
}
