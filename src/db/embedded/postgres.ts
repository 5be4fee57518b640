import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { StartupError } from "../startup-error.ts";
import { unprivilegedAccount } from "./account.ts";
import { runnableBinaries } from "./binaries.ts";
import { type Cluster, prepareCluster } from "./cluster.ts";
import { lockDataDir } from "./lock.ts";
import { ensurePostmaster, runningPostmaster } from "./postmaster.ts";
import { connectionUrl } from "./socket.ts";
import { supervise } from "./supervisor.ts";

export interface EmbeddedPostgres {
  /** A connection string over the unix socket. Its path names the database. */
  url: string;
  /** The absolute path of the directory that holds all the data. */
  dataDir: string;
  /** Further lines to print at start. */
  notes: string[];
  stop(): Promise<void>;
}

/** Runs a private Postgres on the data under `dataDir`, which is created on first use. */
export async function startEmbeddedPostgres(dataDir: string): Promise<EmbeddedPostgres> {
  if (process.platform === "win32") {
    throw new StartupError("embedded Postgres does not run on Windows; set DATABASE_URL, or use WSL");
  }
  try {
    return await start(resolve(dataDir));
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw new StartupError(`cannot keep data in ${resolve(dataDir)} (${error.message}); check ARP_DATA_DIR`);
  }
}

/** The URL of the Postgres that a server is running on this data, for a visitor who neither starts nor stops it. */
export function runningPostgresUrl(dataDir: string): string | undefined {
  const postmaster = runningPostmaster({ directory: join(dataDir, "postgres") });
  return postmaster && connectionUrl(postmaster.socketDir);
}

async function start(dataDir: string): Promise<EmbeddedPostgres> {
  mkdirSync(dataDir, { recursive: true });
  const directory = join(dataDir, "postgres");
  const account = unprivilegedAccount(directory);
  const unlock = lockDataDir(dataDir);
  try {
    const binaries = runnableBinaries(dataDir, account);
    const cluster: Cluster = { directory, account, binaries, logFile: join(dataDir, "postgres.log") };
    await prepareCluster(cluster);
    const postmaster = await ensurePostmaster(cluster);
    const shutDown = supervise(cluster, postmaster);
    let stopped: Promise<void> | undefined;
    return {
      url: connectionUrl(postmaster.socketDir),
      dataDir,
      notes: account ? [`Postgres does not run as root, so it runs as uid ${account.uid}.`] : [],
      stop: () => (stopped ??= shutDown().finally(unlock)),
    };
  } catch (error) {
    unlock();
    throw error;
  }
}
