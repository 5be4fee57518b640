import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { Queries } from "../../db/client.ts";
import { Listener } from "../../db/listener.ts";
import type { Pool } from "../../db/pool.ts";
import type { Event } from "./event.ts";
import { readEvents, settledEventId } from "./log.ts";
import { removedUpTo } from "./removed-events.ts";
import { Repeater } from "./repeat.ts";

/** A gap is most often a commit of our own that is about to return, so it gets this long to close by itself. */
const GAP_MS = 5;
const HINT_MS = 5;
/** Hints can be lost, with their sender or with the listening connection. */
const POLL_MS = 1000;
/** How long a shutdown lets the subscribers take what is queued for them. */
const FLUSH_MS = 2000;
/** A start outwaits the transaction of a server that has vanished, which Postgres ends after 30 seconds. */
const START_MS = 35_000;

/**
 * Hands every committed event, whichever server wrote it, to this server's listeners: once, and in the log's order.
 * Our own events pass straight through when they have the next id. Anything else is read from the table.
 */
export class Feed {
  readonly #db: Queries;
  readonly #log: Logger;
  readonly #listeners = new Set<(event: Event) => void>();
  readonly #lossListeners = new Set<() => void>();
  readonly #early = new Map<number, Event>();
  readonly #sending = new Set<Promise<void>>();
  readonly #reader: Repeater;
  readonly #hints: Listener;
  #cursor = 0;
  #newestOwn = 0;
  #gapTimer: NodeJS.Timeout | undefined;
  #hintTimer: NodeJS.Timeout | undefined;

  constructor(db: Queries, pool: Pool, log: Logger) {
    this.#db = db;
    this.#log = log;
    this.#reader = new Repeater(
      () => this.#catchUp(),
      POLL_MS,
      (err) => log.warn({ err }, "cannot read the event log; trying again"),
    );
    this.#hints = new Listener(pool, (newest) => {
      if (newest === null || Number(newest) > this.#cursor) this.#reader.poke();
    });
  }

  /** Every event up to this id has been handed out, and no other will ever take such an id. */
  get cursor(): number {
    return this.#cursor;
  }

  async start(): Promise<void> {
    this.#cursor = await settledEventId(this.#db, START_MS);
    await this.#hints.start();
    this.#reader.poke();
  }

  async stop(): Promise<void> {
    clearTimeout(this.#gapTimer);
    await Promise.all([this.#hints.stop(), this.#reader.stop(), this.#hintTimer && this.#hint()]);
  }

  /** Notes that a listener is still passing events on, for `flush`. */
  track(sending: Promise<void>): void {
    this.#sending.add(sending);
    void sending.finally(() => this.#sending.delete(sending));
  }

  /** Gives what has committed so far a short time to reach its subscribers. */
  async flush(): Promise<void> {
    const sent = this.#catchUp().then(() => Promise.all(this.#sending));
    await Promise.race([sent.catch(() => {}), sleep(FLUSH_MS, undefined, { ref: false })]);
  }

  listen(listener: (event: Event) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Hears that this server was away for longer than ARP_RETENTION, and will never hand out some events. */
  listenForLoss(listener: () => void): () => void {
    this.#lossListeners.add(listener);
    return () => this.#lossListeners.delete(listener);
  }

  /** Takes the events of a transaction of ours that has committed. */
  publish(events: Event[]): void {
    if (events.length === 0) return;
    for (const event of events) {
      if (event.id > this.#cursor) this.#early.set(event.id, event);
      this.#newestOwn = Math.max(this.#newestOwn, event.id);
    }
    this.#drain();
    // After the commit and batched: inside a transaction, NOTIFY takes a lock that lines up all commits.
    if (this.#hints.hasCompany) this.#hintTimer ??= setTimeout(() => void this.#hint(), HINT_MS);
  }

  async #hint(): Promise<void> {
    clearTimeout(this.#hintTimer);
    this.#hintTimer = undefined;
    await this.#hints.send(this.#db, String(this.#newestOwn)).catch(() => {});
  }

  #drain(): void {
    for (let next = this.#early.get(this.#cursor + 1); next; next = this.#early.get(this.#cursor + 1)) {
      this.#deliver(next);
    }
    if (this.#early.size === 0 || this.#gapTimer) return;
    const stuckAt = this.#cursor;
    this.#gapTimer = setTimeout(() => {
      this.#gapTimer = undefined;
      if (this.#cursor === stuckAt) this.#reader.poke();
      else this.#drain();
    }, GAP_MS);
  }

  async #catchUp(): Promise<void> {
    const settled = await settledEventId(this.#db);
    while (this.#cursor < settled) {
      const after = this.#cursor;
      const events = await readEvents(this.#db, after, settled);
      const reached = events.at(-1)?.id ?? settled;
      // A missing id is most often that of a transaction which was rolled back.
      const hasGaps = events.length < reached - after;
      if (hasGaps && (await removedUpTo(this.#db)) > this.#cursor) for (const tell of this.#lossListeners) tell();
      for (const event of events) if (event.id > this.#cursor) this.#deliver(event);
      this.#cursor = Math.max(this.#cursor, reached);
    }
    for (const id of this.#early.keys()) if (id <= this.#cursor) this.#early.delete(id);
    this.#drain();
  }

  #deliver(event: Event): void {
    this.#cursor = event.id;
    this.#early.delete(event.id);
    for (const listener of this.#listeners) {
      try {
        listener(event);
      } catch (err) {
        this.#log.error({ err, eventId: event.id }, "a listener failed on an event");
      }
    }
  }
}
