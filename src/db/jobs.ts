import type pg from "pg";
import PgBoss from "pg-boss";
import type { Statements } from "./client.ts";

/** The queues, and what a job in each carries. */
export interface JobData {
  nodeTimer: { instanceId: number; nodeKey: string };
  cron: { templateId: number; nodeKey: string };
  webhook: { subscriptionId: number };
}
export type Queue = keyof JobData;
export interface Job<Q extends Queue> {
  data: JobData[Q];
  dueAt: Date;
}

const QUEUES: Queue[] = ["nodeTimer", "cron", "webhook"];
const SETUP_LOCK = 0x6172_7002;

/**
 * The job queue. A job only says "look at this row now": the row holds the due time, and its owner sweeps for rows
 * that are overdue. So a job is deleted as it is taken, and one lost to a crash costs a moment's delay.
 */
export class Jobs {
  readonly #pool: pg.Pool;
  readonly #boss: PgBoss;

  constructor(pool: pg.Pool) {
    this.#pool = pool;
    const db = { executeSql: (text: string, values: unknown[]) => pool.query(text, values) };
    this.#boss = new PgBoss({ db, schedule: false, supervise: false });
  }

  async start(): Promise<void> {
    // Servers that start together would deadlock on creating the queues.
    const client = await this.#pool.connect();
    try {
      await client.query("SELECT pg_advisory_lock($1)", [SETUP_LOCK]);
      await this.#boss.start();
      for (const queue of QUEUES) await this.#boss.createQueue(queue);
    } finally {
      client.release(true);
    }
  }

  /** Enqueues in the caller's transaction, with one statement. */
  async enqueue<Q extends Queue>(tx: Statements, queue: Q, jobs: Job<Q>[]): Promise<void> {
    if (jobs.length === 0) return;
    const inserts = jobs.map(({ data, dueAt }) => ({ name: queue, data, startAfter: dueAt.toISOString() }));
    await this.#boss.insert(inserts, { db: within(tx) });
  }

  /** Takes up to `limit` due jobs. No other server gets them. */
  async take<Q extends Queue>(queue: Q, limit: number): Promise<JobData[Q][]> {
    const jobs = await this.#boss.fetch<JobData[Q]>(queue, { batchSize: limit, priority: false });
    const ids = jobs.map((job) => job.id);
    if (ids.length > 0) await this.#boss.deleteJob(queue, ids);
    return jobs.map((job) => job.data);
  }

  /** Removes jobs that a server took, and died before it could delete. Returns how many. */
  async removeAbandoned(takenBefore: Date, limit: number): Promise<number> {
    const { rowCount } = await this.#pool.query(
      `DELETE FROM pgboss.job WHERE (name, id) IN (
        SELECT name, id FROM pgboss.job WHERE state >= 'active' AND started_on < $1 LIMIT $2 FOR UPDATE SKIP LOCKED)`,
      [takenBefore, limit],
    );
    return rowCount ?? 0;
  }

  async stop(): Promise<void> {
    await this.#boss.stop({ graceful: false });
  }
}

function within(tx: Statements): PgBoss.Db {
  return {
    executeSql: async (text, values) => ({
      rows: await tx.$queryRawUnsafe<unknown[]>(text, ...values.map((value) => value ?? null)),
    }),
  };
}
