import assert from "node:assert/strict";
import { clientOf, signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { alternate, formatNumber } from "../harness/rounds.js";
import { skipUsedIds } from "../workloads/copies.js";
import { agentClient } from "../workloads/subscribers.js";

const FEW = 10_000;
const MANY = 1_000_000;
const PAGE = 50;
const FIELDS = "id table operation record";

export default async function logSize(lab) {
  const sides = { many: await side(lab, MANY), few: await side(lab, FEW) };
  const { many, few } = await alternate(lab, sides);
  return Object.keys(many[0]).map((title) => ({
    title: `${title}, with ${formatNumber(MANY)} events`,
    unit: "ms",
    samples: many.map((times) => times[title]),
    beside: { title: formatNumber(FEW), samples: few.map((times) => times[title]) },
    target: atMost(1.5),
  }));
}

async function side(lab, count) {
  const database = await lab.database();
  const seeding = await lab.arp(database);
  const reader = await lockedDownReader(seeding);
  const member = await usualReader(seeding);
  await seeding.stop();
  await seed(database, count, reader.userId, member.userId);

  const server = await lab.arp(database);
  const [admin, agent] = [await signIn(server), clientOf(server, reader.token)];
  const page = (args) => `{ rows: events(first: ${PAGE}, ${args}) { ${FIELDS} } }`;
  const reads = {
    "The inbox": [agent, `{ rows: inbox(first: ${PAGE}) { id kind event { ${FIELDS} } } }`],
    "A page of the log": [admin, page(`after: ${count / 2}`)],
    "A page of a rare table": [admin, page('filter: { table: "notes" }')],
    "A page of one record": [admin, page('filter: { table: "tasks", recordId: 1 }')],
    "A page of one actor": [admin, page(`filter: { actorId: ${reader.userId} }`)],
    "A page of one's own messages": [clientOf(server, member.token), page('filter: { table: "messages" }')],
    "A page for one who may read little": [agent, page("order: NEWEST_FIRST")],
  };
  return async () => {
    const times = {};
    for (const [title, [client, query]] of Object.entries(reads)) {
      const read = async () => assert.equal((await client.send(query)).rows.length, PAGE);
      times[title] = await latency(lab, () => () => read);
    }
    return times;
  };
}

/** An agent who may read its own messages and nothing else. */
async function lockedDownReader(server) {
  const admin = await signIn(server);
  const { permissions } = await admin.send("{ permissions { id code } }");
  const { id } = permissions.find(({ code }) => code === "message:read");
  await admin.send(`mutation { updateRole(id: 4, input: { permissions: [${id}] }) { id } }`);
  return agentClient(server, admin, "reader");
}

async function usualReader(server) {
  const admin = await signIn(server);
  const member = await agentClient(server, admin, "member");
  await admin.send(`mutation { updateUser(id: ${member.userId}, input: { roles: [3] }) { id } }`);
  return member;
}

/**
 * Tasks and other people's messages, each waiting in some inbox. Spread among them are 100 each of what the reads look
 * for: messages between the two, the reader's notes, and the changes of task 1.
 */
async function seed(database, count, readerId, memberId) {
  console.error(`  seeding ${formatNumber(count)} events`);
  await database.query(
    `INSERT INTO events (id, "table", operation, "recordId", record, "actorId", hops, readers, audience, inboxed, "createdAt")
     SELECT 1000 + n, kind, 'CREATE', CASE WHEN slot = 2 THEN 1 ELSE 1 + n END, '{"content":"Compare the amounts."}',
       CASE WHEN slot = 1 THEN $2 ELSE 1 END, 0, CASE WHEN kind = 'messages' THEN ARRAY[sender, receiver] ELSE '{}' END,
       ARRAY[receiver], ARRAY[receiver], now()
     FROM generate_series(1, $1::int) n,
       LATERAL (SELECT n % ($1::int / 100) AS slot) AS place,
       LATERAL (SELECT CASE WHEN slot = 0 THEN $2::int ELSE 100 + n % 97 END AS receiver,
         CASE WHEN slot = 0 THEN $3::int ELSE 1 END AS sender,
         CASE WHEN slot = 1 THEN 'notes' WHEN slot % 5 = 0 THEN 'messages' ELSE 'tasks' END AS kind) AS drawn`,
    [count, readerId, memberId],
  );
  await database.query(`
    INSERT INTO inbox_items ("userId", kind, "eventId", position, "createdAt")
    SELECT inboxed[1], CASE "table" WHEN 'tasks' THEN 'taskCreated' ELSE 'messageAdded' END, id, id, "createdAt"
    FROM events WHERE id > 1000 AND "table" <> 'notes'`);
  await skipUsedIds(database, "events");
  await database.query("VACUUM ANALYZE");
}
