import { once } from "node:events";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { type Cluster, failureFromLog, runOn } from "./cluster.ts";
import { commandLine, isAlive, signal } from "./processes.ts";
import { makeSocketDir, newSocketDir, PORT, removeSocketDir, socketFile, socketMark } from "./socket.ts";

/** Postgres's main process. */
export interface Postmaster {
  pid: number;
  socketDir: string;
}

const SETTINGS = {
  listen_addresses: "",
  port: PORT,
  max_connections: 200,
  fsync: "on",
  // A failed statement is reported to its caller. In the log it would leave users' data and grow without bound.
  log_min_messages: "log",
  log_min_error_statement: "panic",
  log_checkpoints: "off",
};

const POLL_MS = 10;
const SHUTDOWN_PATIENCE_MS = 30_000;
const STRAGGLER_PATIENCE_MS = 10_000;

/**
 * Adopts the postmaster that a killed server left behind, or starts one. With `socketDir` it listens there, which
 * keeps connection strings valid over a restart.
 */
export async function ensurePostmaster(cluster: Cluster, socketDir?: string): Promise<Postmaster> {
  const deadline = Date.now() + STRAGGLER_PATIENCE_MS;
  for (;;) {
    const postmaster = (await adopt(cluster, socketDir)) ?? (await launch(cluster, socketDir ?? newSocketDir(cluster)));
    if (postmaster) return postmaster;
    // The backends of a killed postmaster hold its shared memory until they notice that it is gone.
    const failure = failureFromLog(cluster, "did not start");
    if (!/still in use|already exists/.test(failure.message) || Date.now() > deadline) throw failure;
    await delay(100);
  }
}

/** A fast shutdown, and an immediate one if that hangs. Neither loses a commit. */
export async function stopPostmaster({ pid, socketDir }: Postmaster): Promise<void> {
  const deadline = Date.now() + SHUTDOWN_PATIENCE_MS;
  if (commandLine(pid).includes(socketDir)) {
    signal(pid, "SIGINT");
    while (isAlive(pid)) {
      if (Date.now() > deadline) signal(pid, "SIGQUIT");
      await delay(POLL_MS);
    }
  }
  removeSocketDir(socketDir);
}

async function adopt(cluster: Cluster, wantedSocketDir: string | undefined): Promise<Postmaster | undefined> {
  const recorded = readPidFile(cluster);
  if (!recorded) return undefined;
  const mark = socketMark(cluster);
  if (commandLine(recorded.pid).includes(mark)) {
    const ready = await whenReady(cluster, recorded.pid);
    // One whose binaries have been moved or upgraded could not load its libraries any more.
    const usable =
      ready && existsSync(socketFile(ready.socketDir)) && commandLine(ready.pid).startsWith(cluster.binaries);
    if (usable && ready.socketDir === (wantedSocketDir ?? ready.socketDir)) return ready;
    await stopPostmaster(ready ?? recorded);
  } else if (basename(recorded.socketDir).startsWith(mark)) {
    removeSocketDir(recorded.socketDir);
  }
  // Postgres would take a zombie, a reused pid, or the postmaster of the directory this was copied from, for its own.
  rmSync(pidFile(cluster), { force: true });
  return undefined;
}

async function launch(cluster: Cluster, socketDir: string): Promise<Postmaster | undefined> {
  makeSocketDir(socketDir, cluster);
  const settings = Object.entries({ ...SETTINGS, unix_socket_directories: `"${socketDir}"` });
  const args = settings.map(([name, value]) => `--${name}=${value}`);
  const child = runOn(cluster, "postgres", args);
  await once(child, "spawn");
  child.unref();
  const postmaster = child.pid === undefined ? undefined : await whenReady(cluster, child.pid);
  if (!postmaster) removeSocketDir(socketDir);
  return postmaster;
}

/** Undefined if it exits first. There is no deadline: recovery after a crash takes as long as it takes. */
async function whenReady(cluster: Cluster, pid: number): Promise<Postmaster | undefined> {
  while (isAlive(pid)) {
    const recorded = readPidFile(cluster);
    if (recorded?.pid === pid && recorded.ready) return recorded;
    await delay(POLL_MS);
  }
  return undefined;
}

/** The postmaster that serves this directory now, if there is one. */
export function runningPostmaster(cluster: Pick<Cluster, "directory">): Postmaster | undefined {
  const recorded = readPidFile(cluster);
  return recorded?.ready && commandLine(recorded.pid).includes(socketMark(cluster)) ? recorded : undefined;
}

const pidFile = (cluster: Pick<Cluster, "directory">): string => join(cluster.directory, "postmaster.pid");

function readPidFile(cluster: Pick<Cluster, "directory">): (Postmaster & { ready: boolean }) | undefined {
  try {
    const lines = readFileSync(pidFile(cluster), "utf8").split("\n");
    return { pid: Number(lines[0]), socketDir: lines[4] ?? "", ready: lines[7]?.trim() === "ready" };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}
