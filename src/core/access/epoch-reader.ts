import type { Queries } from "../../db/client.ts";

interface Epochs {
  accessEpoch: number;
  sharedEpoch: number;
  userIds: number[] | null;
}

/** A read that takes longer may be on a silent connection, and the next does not wait for it. */
const OVERTAKE_MS = 500;

/**
 * A request may rely on a read that was sent less than this long ago. A change of access waits as long between its
 * commit and its answer, so whoever has the answer finds the change in force on every server.
 */
export const TRUST_MS = 10;

/** Reads the epoch. Requests that arrive while one read is under way share the next. */
export class EpochReader {
  readonly #db: Queries;
  readonly #onChange: (concerned: number[] | "everybody") => void;
  #known = -1;
  #trustedUntil = 0;
  /** Resolves once the next read may start. */
  #turn: Promise<void> = Promise.resolve();
  #next: Promise<void> | null = null;

  constructor(db: Queries, onChange: (concerned: number[] | "everybody") => void) {
    this.#db = db;
    this.#onChange = onChange;
  }

  /** Whether `onChange` has heard of every change that has been answered by now. */
  get isCurrent(): boolean {
    return performance.now() < this.#trustedUntil;
  }

  /** The read starts after this call, so `onChange` has then heard of every change that had committed by now. */
  catchUp(): Promise<void> {
    const start = (): Promise<void> => {
      this.#next = null;
      const reading = this.#read();
      this.#turn = settledOrOverdue(reading);
      return reading;
    };
    this.#next ??= this.#turn.then(start);
    return this.#next;
  }

  async #read(): Promise<void> {
    const [known, sentAt] = [this.#known, performance.now()];
    const [{ accessEpoch, sharedEpoch, userIds }] = await this.#db.$queryRaw<[Epochs]>`
      SELECT "accessEpoch", "sharedEpoch", CASE WHEN "accessEpoch" > known AND "sharedEpoch" <= known
        THEN ARRAY(SELECT id FROM users WHERE users."accessEpoch" > known) END AS "userIds"
      FROM server_state, CAST(${known} AS integer) AS known WHERE id = 1`;
    this.#trustedUntil = sentAt + TRUST_MS;
    if (accessEpoch === known) return;
    this.#known = accessEpoch;
    // It runs backwards where the database was restored, or a standby took over.
    this.#onChange(sharedEpoch > known || !userIds ? "everybody" : userIds);
  }
}

function settledOrOverdue(read: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, OVERTAKE_MS);
    const settled = (): void => {
      clearTimeout(timer);
      resolve();
    };
    read.then(settled, settled);
  });
}
