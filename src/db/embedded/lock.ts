import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { StartupError } from "../startup-error.ts";
import { birthMark } from "./processes.ts";

/** Follows a directory when it is moved, and differs for a copy of it. */
export function directoryId(directory: string): string {
  const { dev, ino } = statSync(directory, { bigint: true });
  return createHash("sha256").update(`${dev}:${ino}`).digest("hex").slice(0, 12);
}

/**
 * Keeps other servers out of `dataDir` until the returned function is called or this process dies.
 *
 * The lock is a directory with one file, named after the holder. A rename replaces a directory only if it is empty,
 * and a dead holder is removed by name, so of several servers that start at once exactly one wins.
 */
export function lockDataDir(dataDir: string): () => void {
  const lock = join(dataDir, "server.lock");
  const holderName = (pid: number) => `${pid}-${birthMark(pid)}-${directoryId(dataDir)}`;
  const ours = holderName(process.pid);
  const claim = mkdtempSync(`${lock}-`);
  try {
    writeFileSync(join(claim, ours), "");
    while (!replaceIfEmpty(lock, claim)) {
      for (const holder of readdirSync(lock)) {
        const pid = Number.parseInt(holder, 10);
        if (holder === holderName(pid)) {
          throw new StartupError(
            `another ARP server (pid ${pid}) is using ${dataDir}; stop it, or set ARP_DATA_DIR to another directory`,
          );
        }
        rmSync(join(lock, holder), { force: true });
      }
    }
  } finally {
    rmSync(claim, { recursive: true, force: true });
  }
  return () => rmSync(join(lock, ours), { force: true });
}

function replaceIfEmpty(target: string, replacement: string): boolean {
  try {
    renameSync(replacement, target);
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOTEMPTY" || code === "EEXIST") return false;
    throw error;
  }
}
