import { setTimeout as sleep } from "node:timers/promises";
import { signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { median } from "../harness/rounds.js";
import { readScans, upload } from "../workloads/scans.js";
import { CREATE_TASK, createAgent, taskFor } from "../workloads/tasks.js";

const SCANS = 50;
const PAUSE_MS = 500;
const QUIET_SAMPLES = 10;

/** What other requests notice while scans are read. The usual delay is taken before and after. */
export default async function ocrLoad(lab) {
  if (!lab.sets) return { needs: "--sets" };
  const scans = readScans(lab);
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  const input = taskFor(await createAgent(admin, "assignee"));
  const requests = {
    read: () => admin.send("{ tasks(first: 20) { id title } }"),
    write: () => admin.send(CREATE_TASK, { input }),
  };
  const count = async (status) => (await database.query("SELECT FROM documents WHERE status = $1", [status])).length;

  async function sampleWhile(goesOn) {
    const samples = [];
    while (await goesOn(samples.length)) {
      const delayOf = (request) => latency(lab, () => () => request);
      samples.push({ read: await delayOf(requests.read), write: await delayOf(requests.write) });
      // Without it the requests would leave the reader little time, and so have the machine to themselves.
      await sleep(PAUSE_MS);
    }
    return samples;
  }
  const quiet = () => sampleWhile((taken) => taken < QUIET_SAMPLES);

  await quiet();
  const rounds = [];
  while (rounds.length < (lab.quick ? 1 : 3)) {
    const before = await quiet();
    const began = performance.now();
    for (let at = 0; at < SCANS; at++) await upload(admin, `scan ${at}`, scans[at % scans.length].bytes);
    const busy = await sampleWhile(async () => (await count("processing")) > 0);
    if ((await count("failed")) > 0) throw new Error("a scan could not be read");
    console.error(`  read ${SCANS} scans in ${Math.round((performance.now() - began) / 1000)} s`);
    rounds.push({ busy, usual: [...before, ...(await quiet())] });
  }
  return Object.keys(requests).map((kind) => {
    const samplesOf = (side) => rounds.map((round) => median(round[side].map((sample) => sample[kind])));
    return {
      title: `A ${kind} while ${SCANS} scans are read`,
      unit: "ms",
      samples: samplesOf("busy"),
      beside: { title: "none", samples: samplesOf("usual") },
      target: atMost(1.5),
    };
  });
}
