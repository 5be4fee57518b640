import { readFileSync } from "node:fs";
import { join } from "node:path";
import { signIn } from "../harness/client.js";
import { atLeast } from "../harness/report.js";
import { indexed } from "../harness/search-index.js";
import { SEARCH } from "../workloads/search.js";

const BEGIN = "mutation ($input: NewUpload!) { createUpload(input: $input) { id url } }";
const FINISH = "mutation ($id: ID!) { finishUpload(id: $id) { id } }";
const UPLOADS_AT_ONCE = 8;

export default async function searchQuality(lab) {
  if (!lab.sets) return { needs: "--sets" };
  const { abstracts, questions, relevant } = readCranfield(join(lab.sets, "cranfield"));
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));

  console.error(`  uploading ${abstracts.length} abstracts`);
  async function uploadAll() {
    for (let next = abstracts.pop(); next; next = abstracts.pop()) {
      // Its name is only its number, so the title, with which the text begins, gets no extra weight.
      const [name, body] = [`${next.number}.txt`, Buffer.from(`${next.text}\n`)];
      const { createUpload } = await admin.send(BEGIN, { input: { name, size: body.length } });
      await (await fetch(createUpload.url, { method: "PUT", body })).arrayBuffer();
      await admin.send(FINISH, { id: createUpload.id });
    }
  }
  await Promise.all(Array.from({ length: UPLOADS_AT_ONCE }, uploadAll));
  await indexed(database);

  let sum = 0;
  for (const [index, text] of questions.entries()) {
    const { search } = await admin.send(SEARCH, { text });
    const wanted = relevant.get(index + 1);
    const gain = (isRelevant) => isRelevant.reduce((total, is, rank) => total + is / Math.log2(rank + 2), 0);
    const ideal = Array.from({ length: Math.min(10, wanted.size) }, () => true);
    sum += gain(search.map(({ title }) => wanted.has(Number.parseInt(title, 10)))) / gain(ideal);
  }
  const title = `Cranfield's ${questions.length} questions through \`search\`, with no model`;
  return [{ title, unit: "nDCG@10", samples: [sum / questions.length], target: atLeast(0.37) }];
}

/** The judgements number the questions by their position, and a grade above 0 is relevant. */
function readCranfield(folder) {
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const abstracts = [...read("cran.all.1400.xml").matchAll(/<docno>(\d+)<\/docno>.*?<text>(.*?)<\/text>/gs)];
  const relevant = new Map();
  for (const line of read("cranqrel.trec.txt").trim().split("\n")) {
    const [question, , number, grade] = line.trim().split(/\s+/).map(Number);
    if (grade > 0) relevant.set(question, (relevant.get(question) ?? new Set()).add(number));
  }
  return {
    abstracts: abstracts.map(([, number, text]) => ({ number, text })),
    questions: [...read("cran.qry.xml").matchAll(/<title>(.*?)<\/title>/gs)].map(([, text]) => text),
    relevant,
  };
}
