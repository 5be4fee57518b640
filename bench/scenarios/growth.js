import { setTimeout as sleep } from "node:timers/promises";
import { signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { formatNumber, median } from "../harness/rounds.js";
import { arpWorker, STEPS } from "../workloads/workers.js";

const RUNS_A_SECOND = 5;
const PERIOD_SECONDS = 5;
const SAMPLE_MS = 1000;
/** Without the setting, the last third would have 1.67 times the rows of the middle one. */
const FLAT = atMost(1.1);

const TABLES = "SELECT relid, relname FROM pg_stat_user_tables";

async function measure(database) {
  const counts = (await database.query(TABLES)).map(({ relname }) => `(SELECT count(*) FROM "${relname}")`);
  const [size] = await database.query(`
    SELECT (${counts.join(" + ")})::float8 AS rows, sum(pg_total_relation_size(relid))::float8 / 1e6 AS megabytes
    FROM (${TABLES}) AS tables`);
  return size;
}

/** One run from start to end, with a comment, and an agent's trace for its first task. The inbox is kept empty. */
async function liveOneRun(admin, worker) {
  let taskId = await worker.start();
  await admin.send("mutation ($input: NewComment!) { createComment(input: $input) { id } }", {
    input: { taskId, content: `About order ${taskId}` },
  });
  const { startAgentRun } = await admin.send(
    "mutation { startAgentRun(input: { reserve: { tokens: 1 } }) { run { id } } }",
  );
  await admin.send(
    'mutation ($id: ID!) { recordAgentStep(runId: $id, index: 0, step: "thought") finishAgentRun(runId: $id) { id } }',
    startAgentRun.run,
  );
  while (taskId) taskId = await worker.complete(taskId);
  const { inbox } = await admin.send("{ inbox { id } }");
  await admin.send("mutation ($ids: [ID!]!) { ackInbox(ids: $ids) }", { ids: inbox.map(({ id }) => id) });
}

/** Under a steady load and a period of seconds, all tables together stop growing. */
export default async function growth(lab) {
  const database = await lab.database();
  // Autovacuum's usual minute is twelve such periods. Beside a period of days it is nothing.
  const pace = async (setting) => {
    await database.query(`ALTER SYSTEM ${setting}`);
    await database.query("SELECT pg_reload_conf()");
  };
  await pace("SET autovacuum_naptime = '2s'");
  lab.defer(() => pace("RESET autovacuum_naptime"));
  const admin = await signIn(await lab.arp(database, { ARP_RETENTION: `${PERIOD_SECONDS}s` }));
  const worker = await arpWorker(admin, database);

  const seconds = Math.min(lab.minutes, 5) * 60;
  const began = performance.now();
  const isOver = () => performance.now() - began > seconds * 1000;
  const samples = [];
  let runs = 0;
  async function work() {
    for (; !isOver(); runs++) {
      await sleep(began + (runs * 1000) / RUNS_A_SECOND - performance.now());
      await liveOneRun(admin, worker);
    }
  }
  async function watch() {
    while (!isOver()) {
      await sleep(SAMPLE_MS);
      const { rows, megabytes } = await measure(database);
      if (samples.push({ rows, megabytes }) % 15 === 0)
        console.error(`  ${runs} runs: ${rows} rows, ${formatNumber(megabytes)} MB`);
    }
  }
  await Promise.all([work(), watch()]);

  const third = Math.ceil(samples.length / 3);
  const figure = (title, unit, field) => {
    const middleOf = (some) => [median(some.map((sample) => sample[field]))];
    const beside = { title: "the middle third", samples: middleOf(samples.slice(-2 * third, -third)) };
    return { title, unit, samples: middleOf(samples.slice(-third)), beside, target: FLAT };
  };
  return [
    figure(`All tables in the last third of ${runs} runs of ${STEPS} steps in ${seconds} s`, "rows", "rows"),
    figure("Their size, with indexes", "MB", "megabytes"),
  ];
}
