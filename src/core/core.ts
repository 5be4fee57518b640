import type { Logger } from "pino";
import { openDatabase, openPool } from "../db/client.ts";
import { Jobs } from "../db/jobs.ts";
import { Authenticator } from "./access/authenticator.ts";
import { EpochReader } from "./access/epoch.ts";
import { sharedJwtSecret } from "./access/first-start.ts";
import { LoginThrottle, RateLimit } from "./access/throttles.ts";
import { Tokens } from "./access/tokens.ts";
import type { Core, Policy } from "./context.ts";
import { Bus } from "./events/bus.ts";
import { Feed } from "./events/feed.ts";
import { warmUpSchemas } from "./values/json-schema.ts";
import { Definitions } from "./workflow/definitions.ts";
import { startTimers } from "./workflow/timers.ts";

/** Registers a step of shutting down. The steps run in reverse order. */
export type OnStop = (step: () => unknown) => void;

/** Puts the core together on a migrated database, and starts its background work. */
export async function startCore(
  url: string,
  policy: Policy,
  log: Logger,
  now: () => Date,
  onStop: OnStop,
): Promise<Core> {
  const pool = openPool(url);
  onStop(() => pool.end());
  const db = openDatabase(pool);
  const storedSecret = await sharedJwtSecret(db);
  const tokens = new Tokens(policy.jwtSecret ?? storedSecret, policy.tokenTtlSeconds);

  const core: Core = {
    policy,
    db,
    log,
    now,
    tokens,
    jobs: new Jobs(pool),
    feed: new Feed(db, pool, url, log),
    bus: new Bus(),
    authenticator: new Authenticator(db, tokens, new EpochReader(pool)),
    rateLimit: new RateLimit(policy.requestsPerMinute),
    loginThrottle: new LoginThrottle(),
    definitions: new Definitions(),
  };
  // In this order, so that no subscriber is judged by rights that the same event took away.
  core.feed.listen((event) => core.authenticator.notice(event));
  core.feed.listen((event) => core.bus.route(event));
  warmUpSchemas();

  await core.jobs.start();
  onStop(() => core.jobs.stop());
  await core.feed.start();
  onStop(() => core.feed.stop());
  onStop(startTimers(core).stop);
  return core;
}
