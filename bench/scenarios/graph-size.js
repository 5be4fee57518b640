import { signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { chainSteps } from "../workloads/workflows.js";

export default async function graphSize(lab) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  const long = await chainSteps(admin, database, 2000);
  const short = await chainSteps(admin, database, 5);

  const { large, small } = await alternate(lab, { large: () => latency(lab, long), small: () => latency(lab, short) });
  return [
    {
      title: "A step in a chain of 2,000 nodes",
      unit: "ms",
      samples: large,
      beside: { title: "5 nodes", samples: small },
      target: atMost(1.5),
    },
  ];
}
