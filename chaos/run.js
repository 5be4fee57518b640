// npm run chaos -- [--seed N] [--workflows N] [--faults NAMES] [--break NAMES]
import { once, setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { BREAKS } from "./breaks.js";
import { readAll } from "./clients.js";
import { Cluster } from "./cluster.js";
import { makeTrouble } from "./faults.js";
import { readOptions } from "./options.js";
import { setStage } from "./stage.js";
import { Systems } from "./systems.js";
import { startBudgets } from "./work/budgets.js";
import { startListeners } from "./work/listeners.js";
import { startOutsider } from "./work/outsider.js";
import { startSteps } from "./work/steps.js";
import { startTasks } from "./work/tasks.js";
import { startUploads } from "./work/uploads.js";

const SUBMITTERS = 2;
const { seed, workflows, faults, breaks } = readOptions();

const began = Date.now();
const say = (line) => console.error(`${String(Math.round((Date.now() - began) / 1000)).padStart(4)} s  ${line}`);
let state = seed;
/** The seed fixes which faults come and the waits between them. What they hit is up to the machine. */
const random = () => {
  state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
  return state / 2 ** 32;
};

const ending = new AbortController();
const { signal } = ending;
setMaxListeners(0, signal);
for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => ending.abort(new Error("interrupted")));
const limit = setTimeout(() => ending.abort(new Error("the run is over its time limit")), 600_000 + workflows * 1000);

/** Submits all the work while the faults strike, and returns how often each did. */
async function workThroughFaults(parts, tasks) {
  let [next, released] = [0, faults.length === 0 ? workflows : 0];
  const submitter = async () => {
    while (next < workflows) {
      if (next < released && tasks.hasRoomFor(next)) {
        const n = next++;
        await Promise.all(parts.map((part) => part.submit?.(n)));
      }
      await sleep(40, undefined, { signal });
    }
  };
  /** Each fault of the first round gets its share of the work, so that in a small run too it meets calls under way. */
  const aim = async () => {
    released += Math.ceil(workflows / faults.length);
    await sleep(random() * 500, undefined, { signal });
    await once(systems, "call", { signal: AbortSignal.timeout(2000) }).catch(() => {});
  };
  const tell = (fault) => say(`${fault}; ${tasks.progress()}`);
  const [counts] = await Promise.all([
    makeTrouble(cluster, faults, { random, signal, aim, goOn: () => next < workflows, say: tell }),
    ...Array.from({ length: SUBMITTERS }, submitter),
  ]);
  return counts;
}

/** Judges from the outside: what the API shows now and what other systems got, against what the clients were told. */
async function judge({ admin }, parts) {
  const runs = await readAll(admin, "workflowInstances", "status waitingOn { reason }");
  const complaints = cluster.servers.flatMap((server) => server.complaints);
  const verdicts = {
    "every workflow finished": runs.map(
      ({ id, status, waitingOn }) => status !== "completed" && `instance ${id} is ${status} (${waitingOn[0]?.reason})`,
    ),
  };
  for (const part of parts)
    for (const [guarantee, cases] of Object.entries(await part.check()))
      verdicts[guarantee] = (verdicts[guarantee] ?? []).concat(cases);
  return { ...verdicts, "no server logged a fault of its own": [complaints.slice(0, 3).join("\n")] };
}

async function run(stage) {
  const tasks = await startTasks(stage);
  const parts = [tasks];
  for (const start of [startListeners, startBudgets, startSteps, startUploads, startOutsider])
    parts.push(await start(stage, systems));
  for (const name of breaks) await cluster.sql(BREAKS[name](name));

  const counts = await workThroughFaults(parts, tasks);
  const runsThatAre = (status) => readAll(stage.admin, "workflowInstances", "", `filter: { status: "${status}" }`);
  // A run goes back and forth between the two as it is mended, and could slip between two looks.
  const unfinished = async () => (await runsThatAre("running")).length || (await runsThatAre("failed")).length;
  await stage.waitFor("workflows", async () => (await unfinished()) || unfinished());
  for (const part of parts) await part.settle?.();

  say("checking");
  const verdicts = await judge(stage, parts);
  console.log(`Seed ${seed}, ${workflows} workflows, ${Math.round((Date.now() - began) / 1000)} s`);
  for (const [name, times] of Object.entries(counts)) console.log(`  ${times} × ${name}`);
  for (const [guarantee, cases] of Object.entries(verdicts)) {
    const broken = cases.filter(Boolean);
    if (broken.length === 0) console.log(`held    ${guarantee} (${cases.length} checked)`);
    else console.log(`BROKEN  ${guarantee} (${broken.length} of ${cases.length}): ${broken.slice(0, 5).join(", ")}`);
    if (broken.length > 0) process.exitCode = 1;
  }
}

const [cluster, systems] = [new Cluster(), new Systems()];
let stage;
try {
  say(`seed ${seed}: starting Postgres and two servers`);
  await Promise.all([cluster.start(), systems.start()]);
  stage = await setStage(cluster, ending, say);
  await run(stage);
} catch (error) {
  console.error(signal.aborted ? signal.reason : error);
  process.exitCode = 1;
} finally {
  clearTimeout(limit);
  ending.abort();
  await Promise.allSettled(stage?.open.map((each) => each.stop()) ?? []);
  await cluster.stop();
  systems.stop();
  for (const [index, { log }] of process.exitCode ? cluster.servers.entries() : []) {
    console.error(`\nThe log of server ${index + 1}:\n${log.join("\n")}`);
  }
}
