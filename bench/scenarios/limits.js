import assert from "node:assert/strict";
import { BOUNDS, seedBounds } from "../../test/limits/bounds.js";
import { CAPPED_HEAP, Caller } from "../../test/limits/caller.js";
import { DOCUMENT_LOADS } from "../../test/limits/documents.js";
import { LOADS, seedLoads } from "../../test/limits/loads.js";
import { STEP_LOADS } from "../../test/limits/steps.js";
import { TEAM_LOADS } from "../../test/limits/team.js";
import { signIn } from "../harness/client.js";
import { under } from "../harness/report.js";

const withinASecond = (title, samples) => ({ title, unit: "ms", samples, target: under(1000) });

/** With the heap capped at 512 MB: how soon each refusal comes, and how long another user waits meanwhile. */
export default async function limits(lab) {
  const figures = [...(await measureBounds(lab)), ...(await measureLoads(lab, LOADS, seedLoads))];
  for (const loads of [STEP_LOADS, DOCUMENT_LOADS, TEAM_LOADS]) figures.push(...(await measureLoads(lab, loads)));
  return figures;
}

async function start(lab, seed) {
  const database = await lab.database();
  const server = await lab.arp(database, CAPPED_HEAP);
  const admin = new Caller(server.url, (await signIn(server)).token, database.query);
  const bystander = await admin.bystander();
  await seed?.(admin);
  return { server, admin, bystander };
}

async function measureBounds(lab) {
  const { admin, bystander } = await start(lab, seedBounds);
  const figures = [];
  const waits = [];
  for (const { name, limit, refusal, attempt } of BOUNDS) {
    console.error(`  ${name}`);
    const within = await bystander.during(() => attempt(admin, limit));
    assert.equal(within.outcome, null);
    waits.push(within.worstWaitMs);
    const samples = [];
    while (samples.length < (lab.quick ? 1 : 5)) {
      const { outcome, tookMs, worstWaitMs } = await bystander.during(() => attempt(admin, limit + 1));
      assert.ok(outcome?.includes(refusal), `too many ${name} got: ${outcome}`);
      samples.push(tookMs);
      waits.push(worstWaitMs);
    }
    figures.push(withinASecond(`Refusing too many ${name}`, samples));
  }
  return [...figures, withinASecond("A bystander's worst wait, at and over all of these", [Math.max(...waits)])];
}

async function measureLoads(lab, loads, seed) {
  const { server, admin, bystander } = await start(lab, seed);
  const figures = [];
  for (const { name, prepare, run, expected } of loads) {
    console.error(`  ${name}`);
    const prepared = await prepare?.(admin);
    const { outcome, tookMs, worstWaitMs } = await bystander.during(() => run(admin, prepared));
    assert.deepEqual(outcome, expected);
    // Among these, a text is the message of a refusal. The others' time goes to the work that leads up to one.
    if (loads === LOADS && typeof expected === "string") figures.push(withinASecond(`Refusing ${name}`, [tookMs]));
    figures.push(withinASecond(`A bystander's worst wait during ${name}`, [worstWaitMs]));
  }
  await server.stop();
  return figures;
}
