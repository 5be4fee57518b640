import { signIn } from "../harness/client.js";
import { CONNECTIONS } from "../harness/measures.js";
import { atLeast, atMost } from "../harness/report.js";
import { raceSteps } from "../workloads/step-race.js";
import { arpWorker, dbosWorker } from "../workloads/workers.js";

export default async function workflow(lab) {
  const [ours, theirs] = [await lab.database(), await lab.database()];
  const admin = await signIn(await lab.arp(ours));
  return raceSteps(lab, await arpWorker(admin, ours), dbosWorker(await lab.peer("dbos", theirs), admin, theirs), {
    1: { rate: atLeast(2), ms: atMost(0.5) },
    [CONNECTIONS]: { rate: atLeast(3), ms: atMost(0.5) },
  });
}
