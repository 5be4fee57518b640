import type { DestinationStream } from "pino";
import { createFirstAdmin, type FirstAdmin } from "../core/access/first-start.ts";
import { type CoreOptions, type OnStop, startCore } from "../core/core.ts";
import type { Core } from "../core/kernel/context.ts";
import { startEmbeddedPostgres } from "../db/embedded/postgres.ts";
import { isUnreachable } from "../db/failures.ts";
import { migrate } from "../db/migrate.ts";
import { StartupError } from "../db/startup-error.ts";
import { GRAPHQL_TOOLS } from "../graphql/step-tools.ts";
import { Activity } from "../transports/activity.ts";
import { Port } from "./listen.ts";
import { createLog } from "./log.ts";
import { mailIn, mailWarningIn } from "./mail-settings.ts";
import { oidcIn } from "./oidc-settings.ts";
import { createRoutes } from "./routes.ts";
import { bucketIn, type Settings } from "./settings.ts";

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
    const database = await openStorage(settings, onStop);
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

export function coreSettingsOf(settings: Settings, ownUrl: string): CoreOptions["settings"] {
  return {
    jwtSecret: settings.JWT_SECRET,
    tokenTtlSeconds: settings.ARP_TOKEN_TTL,
    requestsPerMinute: settings.ARP_RATE_LIMIT,
    maxRetries: settings.WORKFLOW_MAX_RETRIES,
    retryDelaySeconds: settings.WORKFLOW_RETRY_DELAY,
    claimTimeoutSeconds: settings.ARP_CLAIM_TIMEOUT,
    retentionSeconds: settings.ARP_RETENTION ?? null,
    ocrLanguages: settings.ARP_OCR_LANGUAGES,
    publicUrl: settings.ARP_PUBLIC_URL ?? null,
    ownUrl,
    mail: mailIn(settings),
    oidc: oidcIn(settings),
    bucket: bucketIn(settings),
    secretKey: settings.ARP_SECRET_KEY,
    model: {
      apiKey: settings.OPENAI_API_KEY,
      baseUrl: settings.OPENAI_BASE_URL,
      api: settings.OPENAI_API,
      name: settings.OPENAI_MODEL,
      embeddingName: settings.ARP_EMBEDDING_MODEL,
      dailyTokens: settings.ARP_MODEL_DAILY_TOKENS,
      temperature: settings.OPENAI_TEMPERATURE,
      maxTokens: settings.OPENAI_MAX_TOKENS,
      timeoutSeconds: settings.OPENAI_TIMEOUT,
    },
    maxHops: settings.ARP_MAX_HOPS,
    allowPrivateWebhooks: settings.ARP_WEBHOOK_ALLOW_PRIVATE,
  };
}
