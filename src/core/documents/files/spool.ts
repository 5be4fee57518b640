import { createWriteStream } from "node:fs";
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Row } from "../../../db/client.ts";
import type { Core } from "../../kernel/context.ts";
import { readFile } from "./files.ts";

const PREFIX = "arp-document-";

/** Gives `work` the path of a private copy of the document's bytes, which lasts until it ends. */
export async function withDocumentFile<T>(
  core: Core,
  document: Pick<Row.Document, "fileId" | "size">,
  work: (path: string) => Promise<T>,
): Promise<T> {
  const directory = await mkdtemp(join(tmpdir(), `${PREFIX}${process.pid}-`));
  try {
    const path = join(directory, "file");
    await pipeline(readFile(core, document), createWriteStream(path));
    return await work(path);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** Removes the copies of servers that were killed while they read. */
export async function removeAbandonedCopies(): Promise<void> {
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    const pid = name.startsWith(PREFIX) && Number.parseInt(name.slice(PREFIX.length), 10);
    // One of another user cannot be removed, and is theirs to remove.
    if (pid && !isRunning(pid)) await rm(join(tmpdir(), name), { recursive: true, force: true }).catch(() => {});
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}
