import { setTimeout as delay } from "node:timers/promises";
import type { Cluster } from "./cluster.ts";
import { ensurePostmaster, type Postmaster, stopPostmaster } from "./postmaster.ts";
import { isAlive } from "./processes.ts";

const CHECK_MS = 250;
const RETRY_MS = 5_000;

/**
 * Starts the postmaster again whenever it dies, until the returned function stops it for good. It polls, because an
 * adopted postmaster is not our child and sends no exit event.
 */
export function supervise(cluster: Cluster, first: Postmaster): () => Promise<void> {
  let postmaster = first;
  let restart: Promise<void> | undefined;
  const stopping = new AbortController();

  async function revive(): Promise<void> {
    try {
      postmaster = await ensurePostmaster(cluster, first.socketDir);
    } catch (error) {
      process.emitWarning(error instanceof Error ? error.message : String(error));
      await delay(RETRY_MS, undefined, { signal: stopping.signal }).catch(() => {});
    }
  }

  const timer = setInterval(() => {
    if (restart || isAlive(postmaster.pid)) return;
    restart = revive().finally(() => {
      restart = undefined;
    });
  }, CHECK_MS).unref();

  return async () => {
    clearInterval(timer);
    stopping.abort();
    await restart;
    await stopPostmaster(postmaster);
  };
}
