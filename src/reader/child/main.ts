import { existsSync, readdirSync } from "node:fs";
import { constants, getPriority, setPriority } from "node:os";
import { Worker } from "node:worker_threads";
import { Unreadable } from "../unreadable.ts";
import type { Jobs } from "./jobs.ts";

export interface Request {
  name: keyof Jobs;
  input: unknown;
}
export type Reply = { result: unknown } | { unreadable: string } | { error: string };

// On Linux each thread has a priority of its own, which the threads that it starts inherit.
const THREADS = "/proc/self/task";
for (const id of existsSync(THREADS) ? readdirSync(THREADS).map(Number) : [0]) {
  try {
    setPriority(id, Math.max(getPriority(id), constants.priority.PRIORITY_BELOW_NORMAL));
  } catch {
    // Some sandboxes forbid it, which is no reason not to read.
  }
}

const watchdog = new Worker(new URL("./watchdog.js", import.meta.url), {
  workerData: { limits: JSON.parse(process.argv[2] ?? ""), parent: process.ppid },
});
const jobs = import("./jobs.ts");

async function answer({ name, input }: Request): Promise<Reply> {
  try {
    const job = (await jobs).JOBS[name] as (input: unknown) => Promise<unknown>;
    return { result: await job(input) };
  } catch (error) {
    return error instanceof Unreadable ? { unreadable: error.message } : { error: String(error) };
  }
}

process.on("message", async (request: Request) => {
  watchdog.postMessage("a job begins");
  process.send?.(await answer(request));
});
const end = (): void => void process.kill(process.pid, "SIGKILL");
process.on("disconnect", end);
// The server may have died while this process was starting.
if (!process.connected) end();
