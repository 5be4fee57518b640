import { setTimeout as sleep } from "node:timers/promises";
import autocannon from "autocannon";
import { median } from "./rounds.js";

export const CONNECTIONS = 32;
const DRAIN_MS = 200;
const IDLE_MS = 2000;

const loadOf = (lab, load) => ({ connections: CONNECTIONS, seconds: lab.quick ? 1 : 2, ...load });

/** Answers a second. `isRight` sees the text of every answer, and one that it refuses fails the scenario. */
export async function throughput(lab, client, operation, isRight, load) {
  const { connections, seconds } = loadOf(lab, load);
  let wrong = "none";
  const result = await autocannon({
    url: client.url,
    method: "POST",
    headers: client.headers,
    body: JSON.stringify(operation),
    connections,
    duration: seconds,
    // autocannon ends only at a sample.
    sampleInt: 100,
    verifyBody(body) {
      if (isRight(body)) return true;
      wrong = body.slice(0, 500);
      return false;
    },
  });
  const { errors, non2xx, mismatches, start, finish, "2xx": answers } = result;
  if (errors + non2xx + mismatches > 0 || answers === 0) {
    const counts = JSON.stringify({ answers, errors, non2xx, mismatches });
    throw new Error(`${client.url} failed under load: ${counts}; last wrong answer: ${wrong}`);
  }
  // The requests still in flight must not run in the next side's time.
  await sleep(DRAIN_MS);
  return answers / ((finish - start) / 1000);
}

/**
 * Steps a second, and the median time of a step in ms. On each connection a worker starts a workflow and completes its
 * steps, again and again, and finishes the one in hand when the time is up. A start takes time and counts as no step.
 */
export async function stepRate(lab, { start, complete }, load) {
  const { connections, seconds } = loadOf(lab, load);
  const times = [];
  const began = performance.now();
  async function work() {
    while (performance.now() - began < seconds * 1000) {
      let step = await start();
      while (step) {
        const sent = performance.now();
        step = await complete(step);
        times.push(performance.now() - sent);
      }
    }
  }
  await Promise.all(Array.from({ length: connections }, work));
  const rate = times.length / ((performance.now() - began) / 1000);
  await sleep(DRAIN_MS);
  return { rate, ms: median(times) };
}

/**
 * The median time in ms of actions done one after another. `prepare(count)` readies that many, and returns a function
 * that finds the next one. Only the action itself is timed.
 */
export async function latency(lab, prepare) {
  const count = lab.quick ? 40 : 120;
  const next = await prepare(count);
  const times = [];
  while (times.length < count) {
    const action = await next();
    const start = performance.now();
    await action();
    times.push(performance.now() - start);
  }
  return median(times);
}

/** A server's memory after a pause in which each of its background loops has run. */
export async function idleMemory(server) {
  await sleep(IDLE_MS);
  return server.memory();
}
