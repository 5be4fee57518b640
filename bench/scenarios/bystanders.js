import { signIn } from "../harness/client.js";
import { idleMemory, latency } from "../harness/measures.js";
import { atMost, under } from "../harness/report.js";
import { alternate, formatNumber } from "../harness/rounds.js";
import { copyRows, skipUsedIds } from "../workloads/copies.js";
import { agentClient, subscribe } from "../workloads/subscribers.js";
import { CREATE_TASK, createAgent, taskFor } from "../workloads/tasks.js";

const SUBSCRIBERS = 5000;
const USERS = 50;
const SAVED = 1000;
const SAVE = "mutation ($input: SubscriptionInput!) { system { createSubscription(input: $input) { id } } }";

/** What a write pays for the subscribers and subscriptions that it does not concern. */
export default async function bystanders(lab) {
  const [alone, idle, saved] = [await start(lab), await start(lab), await start(lab)];
  const kilobytes = await connectIdle(lab, idle);
  await saveUnmatched(saved);

  const samples = await alternate(lab, { alone: alone.write, idle: idle.write, saved: saved.write });
  const write = (title, side) => ({
    title: `A write with ${title}`,
    unit: "ms",
    samples: samples[side],
    beside: { title: "none", samples: samples.alone },
    target: atMost(1.1),
  });
  return [
    write(`${formatNumber(SUBSCRIBERS)} idle subscribers`, "idle"),
    write(`${formatNumber(SAVED)} saved subscriptions that do not match`, "saved"),
    { title: "An idle connection, live heap", unit: "KB", samples: [kilobytes.heap], target: under(50) },
    { title: "An idle connection, RSS", unit: "KB", samples: [kilobytes.rss], target: under(50) },
  ];
}

async function start(lab) {
  const database = await lab.database();
  const server = await lab.arp(database);
  const admin = await signIn(server);
  const input = taskFor(await createAgent(admin, "assignee"));
  const write = () => latency(lab, () => () => () => admin.send(CREATE_TASK, { input }));
  return { database, server, admin, write };
}

/** Returns the memory that each connection took. */
async function connectIdle(lab, { server, admin }) {
  console.error(`  connecting ${formatNumber(SUBSCRIBERS)} subscribers`);
  const agents = [];
  while (agents.length < USERS) agents.push(await agentClient(server, admin, `idle${agents.length}`));
  const before = await idleMemory(server);
  for (let open = 0; open < SUBSCRIBERS; open += USERS) {
    await Promise.all(agents.map((agent) => subscribe(lab, server, agent, "subscription { taskCreated { id } }")));
  }
  const after = await idleMemory(server);
  const each = (kind) => ((after[kind] - before[kind]) * 1000) / SUBSCRIBERS;
  return { heap: each("heap"), rss: each("rss") };
}

/** Webhooks on new tasks, each with a condition of its own that has to be tried and fails. So none is ever sent. */
async function saveUnmatched({ database, server, admin }) {
  const conditions = [{ field: "title", operator: "CONTAINS", value: "absent" }];
  const tables = [{ table: "tasks", operations: ["CREATE"], conditions }];
  const input = { name: "unmatched", tables, webhookUrl: `${server.url}/healthz` };
  await admin.send(SAVE, { input });
  const changes = "'id', 1 + n, 'key', 'copy' || n, 'tables', replace(original.tables, 'absent', 'absent' || n)";
  await copyRows(database, "saved_subscriptions", SAVED - 2, changes);
  await skipUsedIds(database, "saved_subscriptions");
  // Saving the last one makes the server read them all.
  await admin.send(SAVE, { input });
}
