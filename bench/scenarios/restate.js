import { signIn } from "../harness/client.js";
import { CONNECTIONS } from "../harness/measures.js";
import { hasOnlyLoopback, runInNamespace } from "../harness/namespace.js";
import { atLeast } from "../harness/report.js";
import { raceSteps } from "../workloads/step-race.js";
import { arpWorker, restateWorker } from "../workloads/workers.js";

// Restate's server listens widely, has telemetry and looks for a new release at each start. So it gets no network.
export default async function restate(lab) {
  if (process.platform !== "linux" || process.arch !== "x64") return { needs: "Linux on x64" };
  if (!hasOnlyLoopback()) {
    const figures = lab.isNested ? null : await runInNamespace(lab, "restate");
    return figures ?? { needs: "a network namespace with nothing but loopback, which `unshare` and `ip` make" };
  }
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  return raceSteps(lab, await arpWorker(admin, database), restateWorker(await lab.peer("restate")), {
    1: { rate: atLeast(1.8) },
    [CONNECTIONS]: { rate: atLeast(1.2) },
  });
}
