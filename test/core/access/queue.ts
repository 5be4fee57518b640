import pg from "pg";
import { expect } from "vitest";

const WAITING = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

/** Holds a lock until each request in turn is waiting in the database, so that they overlap in a known order. */
export async function queueBehind(arp, lock, requests) {
  const client = new pg.Client({ connectionString: arp.databaseUrl });
  await client.connect();
  const answers = [];
  try {
    await client.query(`BEGIN; ${lock}`);
    for (const request of requests) {
      answers.push(request());
      await expect.poll(() => arp.sql(WAITING)).toHaveLength(answers.length);
    }
  } finally {
    await client.end();
  }
  return Promise.all(answers);
}

export const ACCESS_LOCK = "SELECT FROM server_state FOR UPDATE";
