import type { DestinationStream } from "pino";
import type { FirstAdmin } from "../core/access/first-start.ts";
import type { OnStop } from "../core/core.ts";
import type { Core } from "../core/kernel/context.ts";
import { startEmbeddedPostgres } from "../db/embedded/postgres.ts";
import { isUnreachable } from "../db/failures.ts";
import { StartupError } from "../db/startup-error.ts";
import { Activity } from "../transports/activity.ts";
import { coreSettingsOf } from "./core-settings.ts";
import { Port } from "./listen.ts";
import { createLog } from "./log.ts";
import { mailWarningIn } from "./mail-settings.ts";
import type { Settings } from "./settings.ts";

export interface Server {
  url: string;
  core: Core;
  /** Where the data is, in words, and with no password. */
  data: string[];
  /** Set on the start that created the first admin. */
  firstAdmin: FirstAdmin | null;
  /** Finishes the requests in flight, closes the streams, and stops the embedded database. */
  stop(): Promise<void>;
}

export interface Surroundings {
  now?: () => Date;
  logTo?: DestinationStream;
}

/** How long a shutdown waits for requests. Below the 30 seconds after which the usual supervisor kills a process. */
const PATIENCE_MS = 20_000;

export async function startServer(
  settings: Settings,
  { now = () => new Date(), logTo }: Surroundings = {},
): Promise<Server> {
  const log = createLog(settings.ARP_LOG_LEVEL, logTo);
  const port = new Port();
  const activity = new Activity();
  const url = await port.listen(settings.PORT, settings.HOST);

  const steps: (() => unknown)[] = [];
  const onStop: OnStop = (step) => steps.unshift(step);
  let flush: (() => Promise<void>) | undefined;
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopped ??= (async () => {
      await port.close(() => activity.stop(PATIENCE_MS, () => flush?.()));
      for (const step of steps)
        await (async () => step())().catch((err) => log.error({ err }, "a step of the shutdown failed"));
    })();
    return stopped;
  };

  try {
    const storage = openStorage(settings, onStop);
    // Most of the code loads while the embedded Postgres starts. Both are awaited, so that a failure stops Postgres.
    const code = import("./parts.ts");
    await Promise.allSettled([storage, code]);
    const database = await storage;
    const { createFirstAdmin, createRoutes, GRAPHQL_TOOLS, migrate, startCore } = await code;
    const { target, warnings } = await migrate(database.url);
    for (const warning of [...warnings, mailWarningIn(settings)]) if (warning) log.warn(warning);
    const core = await startCore(
      target,
      { settings: coreSettingsOf(settings, url), log, now, stopping: activity.stopping, tools: GRAPHQL_TOOLS },
      onStop,
    );
    flush = () => core.feed.flush();
    const allowedOrigins = [...settings.ARP_ALLOWED_ORIGINS];
    if (settings.ARP_PUBLIC_URL) allowedOrigins.push(new URL(settings.ARP_PUBLIC_URL).origin);
    const routes = createRoutes(core, activity, { host: settings.HOST, allowedOrigins }, settings.ARP_TRUST_PROXY);
    // Last, so that no failure can come between making a password and showing it.
    const firstAdmin = await createFirstAdmin(core, settings.ARP_ADMIN_EMAIL, settings.ARP_ADMIN_PASSWORD);
    port.serve(routes);
    const inSchema = target.schema === "public" ? [] : [`Schema "${target.schema}"`];
    return { url, core, data: [...database.description, ...inSchema], firstAdmin, stop };
  } catch (error) {
    await stop();
    throw isUnreachable(error) ? new StartupError(`the database became unavailable: ${error.message}`) : error;
  }
}

async function openStorage(settings: Settings, onStop: OnStop): Promise<{ url: string; description: string[] }> {
  if (settings.DATABASE_URL) {
    const { host, pathname, searchParams } = new URL(settings.DATABASE_URL);
    return {
      url: settings.DATABASE_URL,
      description: [`Postgres at ${searchParams.get("host") ?? host}, database ${pathname.slice(1)}`],
    };
  }
  const embedded = await startEmbeddedPostgres(settings.ARP_DATA_DIR);
  onStop(() => embedded.stop());
  return { url: embedded.url, description: [`${embedded.dataDir} (embedded Postgres)`, ...embedded.notes] };
}
