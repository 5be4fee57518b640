import { setTimeout as sleep } from "node:timers/promises";
import autocannon from "autocannon";
import { median } from "./rounds.js";

export const CONNECTIONS = 32;
const DRAIN_MS = 200;
const IDLE_MS = 2000;

/** Answers a second. `isRight` sees the text of every answer, and one that it refuses fails the scenario. */
export async function throughput(lab, client, operation, isRight) {
  let wrong = "none";
  const result = await autocannon({
    url: client.url,
    method: "POST",
    headers: client.headers,
    body: JSON.stringify(operation),
    connections: CONNECTIONS,
    duration: lab.quick ? 1 : 2,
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
