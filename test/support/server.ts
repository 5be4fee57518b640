import { afterAll, beforeAll, expect } from "vitest";
import { startServer } from "../../src/server/server.ts";
import { readSettings } from "../../src/server/settings.ts";
import { Actor, addUser, PASSWORD, signIn } from "./actor.ts";
import { createDatabase } from "./database.ts";
import "./password-cost.ts";
import { runSql } from "./postgres.ts";

/** For a server whose tests must not run into midnight, where budgets and days begin anew, or into a quarter of an hour. */
export const MIDDAY = { at: new Date("2040-06-06T12:01:00Z") };

/** A real server in this process, on a free port and, unless `env` names one, a database of its own. Its clock starts `at`. */
export async function startTestServer(env = {}, { at = undefined } = {}) {
  const databaseUrl = env.DATABASE_URL ?? (await createDatabase());
  const logs = [];
  let aheadMs = at ? at - Date.now() : 0;
  const server = await startServer(
    readSettings({ PORT: "0", ARP_ADMIN_PASSWORD: PASSWORD, ARP_RATE_LIMIT: "0", DATABASE_URL: databaseUrl, ...env }),
    { now: () => new Date(Date.now() + aheadMs), logTo: { write: (line) => logs.push(JSON.parse(line)) } },
  );
  const admin = await signIn(server.url);
  return {
    ...server,
    databaseUrl,
    logs,
    admin,
    anonymous: new Actor(server.url),
    user: (options) => addUser(admin, options),
    agent: (options) => addUser(admin, { ...options, kind: "AGENT" }),
    sql: (text, values) => runSql(databaseUrl, text, values),
    /** Moves the server's clock on. Timers that fall due are fired by the next sweep. */
    skipTime: (ms) => {
      aheadMs += ms;
    },
  };
}

/** One server for the tests of a file or a `describe`. It must get through them without a fault in its log. */
export function useServer(env, options) {
  const arp = {};
  beforeAll(async () => void Object.assign(arp, await startTestServer(env, options)));
  afterAll(async () => {
    await arp.stop();
    expect(arp.logs.filter((line) => line.level === "error")).toEqual([]);
  });
  return arp;
}
