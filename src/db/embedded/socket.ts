import { randomBytes } from "node:crypto";
import { accessSync, constants, lstatSync, mkdirSync, rmdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { StartupError } from "../startup-error.ts";
import { handOver } from "./account.ts";
import type { Cluster } from "./cluster.ts";
import { directoryId } from "./lock.ts";

/** No TCP port is opened: the number only names the socket. */
export const PORT = 5432;

export const socketFile = (socketDir: string) => join(socketDir, `.s.PGSQL.${PORT}`);

/** Starts the name of each socket directory of this cluster, and so marks its postmaster's command line. */
export const socketMark = (cluster: Pick<Cluster, "directory">) => `arp-${directoryId(cluster.directory)}-`;

/** /tmp comes before TMPDIR, which may be too long for a socket's 100 bytes or closed to the account. */
export function newSocketDir(cluster: Cluster): string {
  const parent = ["/tmp", tmpdir()].find(isWritable);
  if (!parent) throw new StartupError("embedded Postgres needs a writable /tmp or TMPDIR for its socket");
  return join(parent, socketMark(cluster) + randomBytes(6).toString("hex"));
}

/** Whoever can enter this directory is the database's superuser, so one that somebody else made is never used. */
export function makeSocketDir(socketDir: string, { account }: Cluster): void {
  removeSocketDir(socketDir);
  mkdirSync(socketDir, { mode: 0o700 });
  handOver(socketDir, account);
}

export function removeSocketDir(socketDir: string): void {
  if (!lstatSync(socketDir, { throwIfNoEntry: false })?.isDirectory()) return;
  rmSync(socketFile(socketDir), { force: true });
  rmSync(`${socketFile(socketDir)}.lock`, { force: true });
  rmdirSync(socketDir);
}

/** Spells out the port and TLS mode, which `pg` would otherwise take from PGPORT and PGSSLMODE. */
export function connectionUrl(socketDir: string): string {
  return `postgresql://postgres@localhost:${PORT}/postgres?host=${encodeURIComponent(socketDir)}&sslmode=disable`;
}

function isWritable(directory: string): boolean {
  try {
    accessSync(directory, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
