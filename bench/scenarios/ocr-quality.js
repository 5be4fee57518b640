import { setTimeout as sleep } from "node:timers/promises";
import { signIn } from "../harness/client.js";
import { atLeast } from "../harness/report.js";
import { readScans, upload } from "../workloads/scans.js";

const READING = "query ($id: ID!) { document(id: $id) { status error text } }";

export default async function ocrQuality(lab) {
  if (!lab.sets) return { needs: "--sets" };
  const admin = await signIn(await lab.arp(await lab.database()));
  const pages = [];
  for (const { name, bytes, truth } of readScans(lab)) {
    const page = { name, ...wordsFound(truth, await textOf(admin, await upload(admin, name, bytes))) };
    console.error(`  ${name}: ${page.found} of ${page.all} words`);
    pages.push(page);
  }
  const figure = (what, some) => {
    const sum = (field) => some.reduce((total, page) => total + page[field], 0);
    const title = `Word recall on ${some.length} ${what}, of ${sum("all")} words`;
    return { title, unit: "of 1", samples: [sum("found") / sum("all")], target: atLeast(0.97) };
  };
  return [
    figure("scanned pages", pages),
    figure(
      "rotated pages",
      pages.filter(({ name }) => name.includes("-rotated")),
    ),
  ];
}

async function textOf(admin, id) {
  for (;;) {
    const { document } = await admin.send(READING, { id });
    if (document.status === "failed") throw new Error(document.error);
    if (document.status === "ready") return document.text;
    await sleep(200);
  }
}

/** A word is a run of letters and digits, in any case. Its accents count, and so does how often it stands there. */
function wordsFound(truth, text) {
  const wordsIn = (source) => source.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  const unused = wordsIn(text);
  const found = wordsIn(truth).filter((word) => unused.includes(word) && unused.splice(unused.indexOf(word), 1));
  return { found: found.length, all: wordsIn(truth).length };
}
