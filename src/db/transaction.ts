import type pg from "pg";
import type { Connection } from "./connection.ts";
import { type DatabaseUnavailable, isUnreachable } from "./failures.ts";
import type { Pool } from "./pool.ts";
import { type Answer, sendTogether } from "./round-trip.ts";

const BEGIN = [
  { name: "begin", text: "BEGIN" },
  // The statements of a change look rows up by key, for which planning anew each time would cost more than running them.
  { name: "keep plans", text: "SET LOCAL plan_cache_mode = force_generic_plan" },
];
const COMMIT = { name: "commit", text: "COMMIT" };

/** What leaves at the end of this tick. */
interface Outgoing {
  statements: pg.QueryConfig[];
  answers: Promise<Answer[]>;
}

/**
 * One transaction on the driver. A round trip costs more than most statements, so those that need not wait for an
 * answer travel together: BEGIN with the first, COMMIT with the last, and a write with whatever follows it.
 * Postgres runs them in order all the same, and after one that fails it runs none.
 */
export class OpenTransaction {
  readonly #client: Connection & pg.PoolClient;
  readonly #unsent: pg.QueryConfig[] = [...BEGIN];
  #outgoing: Outgoing | null = null;
  readonly #onEnd: (() => void)[] = [];
  #stage: "open" | "committing" | "committed" | "ended" = "open";
  #outage: DatabaseUnavailable | undefined;

  private constructor(client: Connection & pg.PoolClient) {
    this.#client = client;
  }

  /** The caller must `end` it. */
  static async begin(pool: Pool): Promise<OpenTransaction> {
    return new OpenTransaction(await pool.checkOut());
  }

  async send(statement: pg.QueryConfig): Promise<Answer> {
    this.#requireOpen();
    this.#outgoing ??= this.#newOutgoing();
    const { statements, answers } = this.#outgoing;
    for (const earlier of this.#unsent.splice(0)) statements.push(earlier);
    const position = statements.push(statement) - 1;
    try {
      return (await answers)[position] as Answer;
    } catch (error) {
      const explained = this.#client.explain(error);
      if (isUnreachable(explained)) this.#outage ??= explained;
      // After an outage, the statements behind it fail only because the transaction has.
      throw this.#outage ?? explained;
    }
  }

  sendWithNext(statement: pg.QueryConfig): void {
    this.#requireOpen();
    this.#unsent.push(statement);
  }

  async commitWith(statement: pg.QueryConfig): Promise<Answer> {
    this.#requireOpen();
    const [result] = await Promise.all([this.send(statement), this.commit()]);
    return result;
  }

  async commit(): Promise<void> {
    if (this.#stage === "committed") return;
    const sent = this.send(COMMIT);
    this.#stage = "committing";
    // Postgres answers so, and with no error, where the error of an earlier statement was swallowed.
    if ((await sent).command === "ROLLBACK") throw this.#outage ?? new Error("the transaction was rolled back");
    this.#stage = "committed";
  }

  onEnd(listener: () => void): void {
    if (this.#stage === "ended") listener();
    else this.#onEnd.push(listener);
  }

  /** Rolls back unless it has committed, and gives the connection back. */
  async end(): Promise<void> {
    const committed = this.#stage === "committed";
    this.#stage = "ended";
    for (const listener of this.#onEnd) listener();
    try {
      if (!committed) await this.#client.query("ROLLBACK");
      // A new connection may reach a better server, as after a failover that left this one a standby.
      this.#client.release(this.#outage);
    } catch {
      this.#client.release(true);
    }
  }

  /** By then the connection may serve another transaction. */
  #requireOpen(): void {
    if (this.#stage !== "open") throw tooLate();
  }

  #newOutgoing(): Outgoing {
    const statements: pg.QueryConfig[] = [];
    const answers = new Promise((resolve) => process.nextTick(resolve)).then(() => {
      this.#outgoing = null;
      if (this.#stage === "ended") throw tooLate();
      return sendTogether(this.#client, statements);
    });
    return { statements, answers };
  }
}

const tooLate = (): Error => new Error("a statement came after the end of its transaction");
