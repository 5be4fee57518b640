import assert from "node:assert/strict";
import { clientOf, signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { alternate, formatNumber } from "../harness/rounds.js";
import { indexed } from "../harness/search-index.js";
import { SEARCH } from "../workloads/search.js";
import { agentClient } from "../workloads/subscribers.js";

const FEW = 10_000;
const MANY = 100_000;
const WORDS_IN_A_DOCUMENT = 40;
const SERVICES = 10;
/** Words are drawn by Zipf's law from these ranks. The commonest then stands in a fifth of the documents. */
const RANKS = { first: 20, last: 100_000 };

/** The word that a fraction from 0 to 1 draws. */
const wordAt = (fraction) => `w${Math.floor(RANKS.first * (RANKS.last / RANKS.first) ** fraction)}`;
/** Spread evenly, and the same for both sides. */
const fractionOf = (n) => (n * 0.618_033_988_75) % 1;
const wordsOf = (n, count, among = 1) =>
  Array.from({ length: count }, (_, index) => wordAt(among * fractionOf(n * count + index))).join(" ");

const SEARCHES = {
  "An invoice's number": ["admin", (n) => `INV-2026-${1000 + n}`],
  "Two common words": ["admin", (n) => wordsOf(n, 2, 0.3)],
  "A question of eight words": ["admin", (n) => wordsOf(n, 8)],
  "That question, for one who sees a tenth": ["member", (n) => wordsOf(n, 8)],
};

export default async function searchSize(lab) {
  const sides = { many: await side(lab, MANY), few: await side(lab, FEW) };
  const { many, few } = await alternate(lab, sides);
  return Object.keys(SEARCHES).map((title) => ({
    title: `${title}, among ${formatNumber(MANY)} documents`,
    unit: "ms",
    samples: many.map((times) => times[title]),
    beside: { title: formatNumber(FEW), samples: few.map((times) => times[title]) },
    target: atMost(3),
  }));
}

async function side(lab, count) {
  const database = await lab.database();
  const seeding = await lab.arp(database);
  const member = await memberOfOneService(seeding);
  await seeding.stop();
  await seed(database, count);

  console.error(`  indexing ${formatNumber(count)} documents`);
  const server = await lab.arp(database);
  const began = performance.now();
  await indexed(database);
  console.error(`  that took ${formatNumber((performance.now() - began) / 1000)} s`);
  await database.query("VACUUM ANALYZE");

  const clients = { admin: await signIn(server), member: clientOf(server, member.token) };
  return async () => {
    const times = {};
    for (const [title, [who, textOf]] of Object.entries(SEARCHES)) {
      let n = 0;
      const search = async () =>
        assert.equal((await clients[who].send(SEARCH, { text: textOf(n++) })).search.length, 10);
      times[title] = await latency(lab, () => () => search);
    }
    return times;
  };
}

async function memberOfOneService(server) {
  const admin = await signIn(server);
  const member = await agentClient(server, admin, "member");
  for (let n = 0; n < SERVICES; n++) {
    const input = { name: `service ${n}`, visibility: "PRIVATE", participants: n === 0 ? [member.userId] : [] };
    await admin.send("mutation ($input: NewService!) { createService(input: $input) { id } }", { input });
  }
  return member;
}

/** Documents as the reader leaves them. Without its cursors, the next server indexes them as after an upgrade. */
function seed(database, count) {
  return database.query(`
    SELECT setseed(0);
    DELETE FROM search_cursors;
    INSERT INTO files (id, store) VALUES ('none', 'postgres');
    INSERT INTO documents (name, "mediaType", size, sha256, "fileId", status, "pageCount", "serviceId", "createdById", "createdAt", "updatedAt")
    SELECT 'scan.txt', 'text/plain', 0, '', 'none', 'ready', 1, 1 + n % ${SERVICES}, 1, now(), now() FROM generate_series(1, ${count}) n;
    INSERT INTO document_pages ("documentId", number, text)
    SELECT id, 1, 'INV-2026-' || id || string_agg(' w' || floor(${RANKS.first} * ${RANKS.last / RANKS.first} ^ random()), '')
    FROM documents, generate_series(1, ${WORDS_IN_A_DOCUMENT}) GROUP BY id`);
}
