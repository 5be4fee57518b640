import { existsSync } from "node:fs";
import { join } from "node:path";
import { runningPostgresUrl, startEmbeddedPostgres } from "../db/embedded/postgres.ts";
import { StartupError } from "../db/startup-error.ts";
import type { Settings } from "./settings.ts";

/** How a command reaches the database that the server's own settings name. */

/** Whether the server is running or not. It makes no new database. */
export function withExistingDatabase<T>(
  { DATABASE_URL, ARP_DATA_DIR }: Settings,
  work: (url: string) => Promise<T>,
): Promise<T> {
  if (!DATABASE_URL && !existsSync(join(ARP_DATA_DIR, "postgres"))) {
    throw new StartupError(
      `there is no database in ${ARP_DATA_DIR}; run this where the server runs, or set ARP_DATA_DIR`,
    );
  }
  return withDatabase(DATABASE_URL ?? runningPostgresUrl(ARP_DATA_DIR), ARP_DATA_DIR, work);
}

/** With no URL, the embedded database runs for as long as the work takes. */
export async function withDatabase<T>(
  url: string | undefined,
  dataDir: string,
  work: (url: string) => Promise<T>,
): Promise<T> {
  if (url) return work(url);
  const embedded = await startEmbeddedPostgres(dataDir);
  // Stopping the database fails the work, which then cleans up after itself.
  const interrupt = (): void => void embedded.stop();
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  try {
    return await work(embedded.url);
  } finally {
    await embedded.stop();
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
}
