import type { Progress } from "../db/backup/format.ts";
import { openBackup, restoreBackup } from "../db/backup/restore.ts";
import { writeBackup } from "../db/backup/write.ts";
import { withDatabase, withExistingDatabase } from "./own-database.ts";
import { readSettings } from "./settings.ts";

/** Backing up and restoring the database that the server's own settings name. */

type Environment = Record<string, string | undefined>;

const warn = (warning: string): void => void process.stderr.write(`warning: ${warning}\n`);

export async function backUp(environment: Environment, path: string, progress: Progress): Promise<void> {
  await withExistingDatabase(readSettings(environment), (url) => writeBackup(url, path, progress, warn));
}

export async function restore(environment: Environment, path: string, progress: Progress): Promise<void> {
  const { DATABASE_URL, ARP_DATA_DIR } = readSettings(environment);
  const backup = await openBackup(path);
  await withDatabase(DATABASE_URL, ARP_DATA_DIR, (url) => restoreBackup(url, backup, progress, warn));
}
