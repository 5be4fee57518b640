import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { StartupError } from "../startup-error.ts";
import { type Account, handOver } from "./account.ts";

/** A Postgres data directory, and what it takes to run a program on it. */
export interface Cluster {
  directory: string;
  binaries: string;
  account: Account | undefined;
  logFile: string;
}

const INITDB_OPTIONS = [
  "--username=postgres",
  "--auth-local=trust",
  "--auth-host=reject",
  "--encoding=UTF8",
  "--locale=C",
  "--locale-provider=builtin",
  "--builtin-locale=C.UTF-8",
  "--no-instructions",
];

/** Postgres cuts paths at 1,024 bytes, its own file names included. */
const LONGEST_PATH = 800;
const LARGEST_LOG = 8 * 2 ** 20;

/** Creates the cluster if there is none, and repairs the owner and mode that copying one loses. */
export async function prepareCluster(cluster: Cluster): Promise<void> {
  if (!fs.existsSync(cluster.directory)) await createCluster(cluster);
  fs.chmodSync(cluster.directory, 0o700);
  handOver(cluster.directory, cluster.account);
}

/** Works in a draft, so that a crash half-way never leaves something that looks like a database. */
async function createCluster(cluster: Cluster): Promise<void> {
  const parent = dirname(cluster.directory);
  const prefix = `${basename(cluster.directory)}.draft-`;
  for (const name of fs.readdirSync(parent)) {
    if (name.startsWith(prefix)) fs.rmSync(join(parent, name), { recursive: true, force: true, maxRetries: 5 });
  }
  const draft = fs.mkdtempSync(join(parent, prefix));
  handOver(draft, cluster.account);
  const [status] = await once(runOn({ ...cluster, directory: draft }, "initdb", INITDB_OPTIONS), "exit");
  if (status !== 0) throw failureFromLog(cluster, "could not create its database");
  fs.renameSync(draft, cluster.directory);
  const entry = fs.openSync(parent, "r");
  fs.fsyncSync(entry);
  fs.closeSync(entry);
}

/**
 * Runs a Postgres program in a session of its own, where a terminal's Ctrl+C does not reach it.
 *
 * On Linux the program can be given its directory as an open descriptor. A path through /proc/self/fd is short and
 * passes none of the parents, so an unprivileged account can keep data under /root and still see nothing else there.
 */
export function runOn(cluster: Cluster, program: string, args: string[]): ChildProcess {
  const awkward = cluster.account !== undefined || Buffer.byteLength(cluster.directory) > LONGEST_PATH;
  const byDescriptor = awkward && fs.existsSync("/proc/self/fd");
  const logSize = fs.statSync(cluster.logFile, { throwIfNoEntry: false })?.size ?? 0;
  if (logSize > LARGEST_LOG) fs.renameSync(cluster.logFile, `${cluster.logFile}.old`);
  const directory = fs.openSync(cluster.directory, "r");
  const log = fs.openSync(cluster.logFile, "a", 0o600);
  try {
    return spawn(join(cluster.binaries, program), args, {
      ...cluster.account,
      cwd: "/",
      env: { PGDATA: byDescriptor ? "/proc/self/fd/3" : cluster.directory, LC_ALL: "C", TZ: "UTC" },
      stdio: ["ignore", log, log, directory],
      detached: true,
    });
  } finally {
    fs.closeSync(log);
    fs.closeSync(directory);
  }
}

export function failureFromLog({ logFile }: Cluster, what: string): StartupError {
  const lines = fs.readFileSync(logFile, "utf8").trimEnd().split("\n").slice(-10);
  const causes = lines.map((line) => /(?:FATAL|PANIC|error|^postgres): +(.*)/.exec(line)?.[1]);
  return new StartupError(`embedded Postgres ${what}: ${causes.findLast(Boolean) ?? lines.at(-1)}; see ${logFile}`);
}
