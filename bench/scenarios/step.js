import { signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { renames } from "../workloads/tasks.js";
import { chainSteps } from "../workloads/workflows.js";

export default async function step(lab) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  const steps = await chainSteps(admin, database, 5);

  const { workflow, plain } = await alternate(lab, {
    workflow: () => latency(lab, steps),
    plain: () => latency(lab, (count) => renames(admin, database, count)),
  });
  return [
    {
      title: "completeTask in a workflow, the next task included",
      unit: "ms",
      samples: workflow,
      beside: { title: "updateTask of a title", samples: plain },
      target: atMost(2),
    },
  ];
}
