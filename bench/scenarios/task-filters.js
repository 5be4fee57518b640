import { clientOf, signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { alternate, median } from "../harness/rounds.js";
import { copyRows } from "../workloads/copies.js";

const READS = 9;
const STATUSES = ["1", "2", "3", "4", "5"];
const page = (filter) =>
  `tasks(filter: { ${filter} }, first: 21, order: NEWEST_FIRST) { id title labels commentCount }`;

/** What All tasks asks for one filter: the list of open tasks, and the board's columns with their counts. */
const viewsOf = (filter) => `{
  list: ${page(`${filter} open: true`)}
  ${STATUSES.map((id) => `column${id}: ${page(`${filter} statusId: ${id}`)}`).join(" ")}
  taskCounts(filter: { ${filter} }) { count }
}`;

const FILTERS = {
  "no filter": "",
  "by assignee": "assigneeId: 1",
  unassigned: "assigned: false",
  "by creator": "createdById: 1",
  "by service": "serviceId: 1",
  "by label": 'label: "bug"',
  "by priority": 'priority: "high"',
  overdue: "overdue: true",
  "by assignee and label": 'assigneeId: 1, label: "bug"',
};

export default async function taskFilters(lab) {
  // The smaller side fills the same pages and counts, so that both give answers of one size.
  const [many, few] = [await withTasks(lab, 100_000), await withTasks(lab, 2000)];
  const cases = [
    ...Object.entries(FILTERS).map(([title, filter]) => ({ title, filter, viewer: "admin" })),
    { title: "for someone who sees few of them", filter: "", viewer: "member" },
  ];
  const figures = [];
  for (const { title, filter, viewer } of cases) {
    const query = viewsOf(filter);
    const samples = await alternate(lab, {
      many: () => time(many[viewer], query),
      few: () => time(few[viewer], query),
    });
    figures.push({
      title: `List and board with 100,000 tasks, ${title}`,
      unit: "ms",
      samples: samples.many,
      beside: { title: "2,000 tasks", samples: samples.few },
      target: atMost(1.5),
    });
  }
  return figures;
}

async function time(client, query) {
  const times = [];
  while (times.length < READS) {
    const began = performance.now();
    await client.send(query);
    times.push(performance.now() - began);
  }
  return median(times);
}

/**
 * The hardest case for a filter: what it asks for is common among the closed tasks, and rare and old among the open ones.
 * The member sees only some of the oldest 300.
 */
async function withTasks(lab, count) {
  const database = await lab.database();
  const server = await lab.arp(database);
  const admin = await signIn(server);
  const { createApiKey } = await admin.send(`mutation {
    createUser(input: { email: "member@example.com", kind: AGENT }) { id }
    other: createUser(input: { email: "other@example.com", kind: AGENT }) { id }
    createApiKey(input: { name: "bench", userId: 2 }) { secret }
    a: createService(input: { name: "A", visibility: PRIVATE }) { id }
    b: createService(input: { name: "B", visibility: PRIVATE }) { id }
    createTask(input: { title: "Read" }) { id }
  }`);
  const fits = `(n < 300 OR (n % 2 = 0 AND n < ${count * 0.8}))`;
  const either = (column, wanted, other) => `'${column}', CASE WHEN ${fits} THEN ${wanted} ELSE ${other} END`;
  const changes = [
    `'id', 1 + n, 'statusId', CASE WHEN n < 300 THEN 1 + n % 4 WHEN n % 2 = 0 AND n < ${count * 0.8} THEN 3 ELSE 1 + n % 3 END`,
    `'serviceId', CASE WHEN n < 300 AND n % 5 < 2 THEN NULL WHEN ${fits} THEN 1 ELSE 2 END`,
    either("assigneeId", "CASE WHEN n % 7 > 2 THEN 1 END", 3),
    either("createdById", 1, 3),
    either("priority", "'high'", "'medium'"),
    either("labels", "ARRAY['bug']", "ARRAY['chore']"),
    either("dueDate", "now() - interval '1 day'", "now() + interval '1 day'"),
    "'toldOverdueAt', now()",
  ];
  await copyRows(database, "tasks", count - 1, changes.join(", "));
  await database.query('INSERT INTO task_labels SELECT unnest(labels), "statusId", id FROM tasks');
  await database.query("VACUUM ANALYZE");
  return { admin, member: clientOf(server, createApiKey.secret) };
}
