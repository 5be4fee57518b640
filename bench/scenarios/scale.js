import assert from "node:assert/strict";
import { signIn } from "../harness/client.js";
import { CONNECTIONS, stepRate } from "../harness/measures.js";
import { atLeast } from "../harness/report.js";
import { alternate, formatNumber } from "../harness/rounds.js";
import { copyRows, skipUsedIds } from "../workloads/copies.js";
import { reading, seedTasks, writing } from "../workloads/tasks.js";
import { arpWorker, STEPS } from "../workloads/workers.js";

/** The tasks that are made through the API and then copied: those of one finished workflow, and open ones. */
const ORIGINALS = 50;
const TABLES = ["workflow_instances", "tasks", "workflow_nodes", "events", "inbox_items"];
/** The figures are rates, so taking 1.2 times as long is a ratio of 1/1.2. */
const WITHIN = { ...atLeast(1 / 1.2), text: "≥ 1/1.2" };

export default async function scale(lab) {
  const count = lab.quick ? 100_000 : 1_000_000;
  const [few, many] = [await side(lab, count / 10), await side(lab, count)];

  const figures = [];
  for (const [index, { title, unit }] of many.loads.entries()) {
    console.error(`  ${title}`);
    const sides = { many: many.loads[index].measure, few: few.loads[index].measure };
    // Few rounds, because the writes add to both sides and so narrow the gap between them.
    const samples = await alternate(lab, sides, { rounds: lab.quick ? 2 : 4, warmUps: 1 });
    figures.push({
      title: `${title}, with ${formatNumber(count)} tasks`,
      unit,
      samples: samples.many,
      beside: { title: formatNumber(count / 10), samples: samples.few },
      target: WITHIN,
    });
  }
  for (const { worker } of [few, many]) await worker.check();
  return figures;
}

async function side(lab, count) {
  const database = await lab.database();
  await seed(lab, database, count);
  const admin = await signIn(await lab.arp(database));
  const [read, write, worker] = [
    await reading(lab, admin),
    await writing(lab, admin),
    await arpWorker(admin, database),
  ];
  const steps = (connections) => ({
    title: `${STEPS}-step workflows, ${connections} at once`,
    unit: "steps/s",
    measure: async () => (await stepRate(lab, worker, { connections })).rate,
  });
  const loads = [
    { title: "20 tasks with assignee and status", unit: "req/s", measure: () => read(admin) },
    steps(CONNECTIONS),
    steps(1),
    { title: "createTask", unit: "req/s", measure: () => write(admin) },
  ];
  return { worker, loads };
}

async function seed(lab, database, count) {
  console.error(`  seeding ${formatNumber(count)} tasks`);
  const server = await lab.arp(database);
  const admin = await signIn(server);
  await seedTasks(admin, ORIGINALS - STEPS);
  const worker = await arpWorker(admin, database);
  for (let step = await worker.start(); step; ) step = await worker.complete(step);
  await server.stop();

  // Users and templates are not copied, so their events are not either.
  await database.query(`DELETE FROM events WHERE "table" <> 'tasks' AND "workflowInstanceId" IS NULL`);
  await copyOriginals(database, count / ORIGINALS - 1);
  await database.query('UPDATE webhook_cursor SET "eventId" = (SELECT max(id) FROM events)');
  const [seeded] = await database.query(`
    SELECT (SELECT count(*)::int FROM tasks) AS tasks,
      (SELECT count(DISTINCT "recordId")::int FROM events WHERE "table" = 'tasks') AS logged`);
  assert.deepEqual(seeded, { tasks: count, logged: count });
  // Postgres would otherwise do this work during the rounds.
  await database.query("VACUUM ANALYZE");
  await database.query("CHECKPOINT");
}

/** The nth copy of a row points to the nth copies of the rows that the original points to. */
async function copyOriginals(database, copies) {
  const last = {};
  for (const table of TABLES) last[table] = (await database.query(`SELECT max(id) FROM ${table}`))[0].max;
  const moved = (column, table) => `'${column}', original."${column}" + n * ${last[table]}`;
  const instance = moved("workflowInstanceId", "workflow_instances");
  const strides = TABLES.map((table) => `WHEN '${table}' THEN ${last[table]}`).join(" ");
  const references = {
    workflow_instances: [],
    tasks: [instance],
    workflow_nodes: [instance, moved("taskId", "tasks")],
    events: [
      instance,
      moved("causeId", "events"),
      `'recordId', original."recordId" + n * CASE original."table" ${strides} END`,
    ],
    inbox_items: [moved("eventId", "events"), moved("position", "events")],
  };
  // This turns off the checks of foreign keys, which the copies meet by construction.
  await database.query("SET session_replication_role = replica");
  for (const table of TABLES) {
    console.error(`    ${table}`);
    await copyRows(database, table, copies, [moved("id", table), ...references[table]].join(", "));
    await skipUsedIds(database, table);
  }
  await database.query("RESET session_replication_role");
}
