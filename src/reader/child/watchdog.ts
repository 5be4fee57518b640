// A thread of its own, because the main one may be stuck in a decoder that never returns.
import { writeSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";
import type { ProcessLimits } from "../limits.ts";

const { limits, parent }: { limits: ProcessLimits; parent: number } = workerData;

function processorMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function end(limit?: "memory" | "time"): void {
  try {
    if (limit) writeSync(2, `limit: ${limit}\n`);
  } finally {
    process.kill(process.pid, "SIGKILL");
  }
}

let began = processorMs();
parentPort?.on("message", () => {
  began = processorMs();
});

setInterval(() => {
  if (process.ppid !== parent) end();
  if (process.memoryUsage.rss() > limits.memoryBytes) end("memory");
  if (processorMs() - began > limits.processorMs) end("time");
}, 100);
