import { setTimeout as sleep } from "node:timers/promises";
import type { Sql, Transaction } from "../../db/client.ts";
import { lostRace } from "../../db/failures.ts";
import type { Context, Core } from "./context.ts";
import type { Event, Operation } from "./event.ts";
import { Hook } from "./hook.ts";
import { type Draft, inBatches, type Notice, type Redelivery, writeEvents } from "./log.ts";
import { type Origin, originOf } from "./origin.ts";
import { type Place, readersOf } from "./policy.ts";
import { type Loggable, type TableName, toRecord } from "./tables.ts";

const MAX_TRIES = 5;

/** Whom an event concerns, beyond those who may read it. */
export interface Addressing {
  /** Where the record lies, if its own `serviceId` does not say. */
  place?: Place;
  /** Who finds it in their inbox. The actor does not, unless `wakesActor`. */
  notices?: Notice[];
  wakesActor?: boolean;
  audience?: number[];
  workflowInstanceId?: number | null;
}

/** Gets the events that the drafts became, in the same order, before the transaction commits. */
export type AfterWriting = (events: Event[]) => Promise<unknown>;

/** A change is about to write its drafts. A reaction may readdress them, and may ask to hear of their ids. */
export const writingEvents = new Hook<[tx: Change], AfterWriting | null>();

/** A change needs something that must not be waited for while it holds a connection. It runs again once that is there. */
export class NotPrepared extends Error {
  readonly prepare: () => Promise<unknown>;

  constructor(prepare: () => Promise<unknown>) {
    super("the change could not be prepared");
    this.prepare = prepare;
  }
}

/** One transaction, and the events that will commit with it. Prisma's models and SQL both work on its `db`. */
export class Change {
  readonly core: Core;
  readonly db: Transaction;
  readonly origin: Origin;
  /** The events that have been logged and not yet written. */
  readonly drafts: Draft[];
  /** What is to be done once it has committed. None of it may throw, and a crash may come first. */
  readonly afterCommit: (() => void)[];
  #now: Date | undefined;

  constructor(core: Core, db: Transaction, origin: Origin, now?: Date, outer?: Change) {
    this.core = core;
    this.db = db;
    this.origin = origin;
    this.#now = now;
    this.drafts = outer?.drafts ?? [];
    this.afterCommit = outer?.afterCommit ?? [];
  }

  /** Read at its first use, which comes after the wait for a lock, so that a row's times do not run backwards. */
  get now(): Date {
    this.#now ??= this.core.now();
    return this.#now;
  }

  get stamps(): { createdAt: Date; updatedAt: Date } {
    return { createdAt: this.now, updatedAt: this.now };
  }

  /** The same transaction, for events that have another origin and time. */
  withOrigin(origin: Origin, now: Date): Change {
    return new Change(this.core, this.db, origin, now, this);
  }

  log<T extends TableName>(table: T, operation: Operation, row: Loggable<T>, to: Addressing = {}): void {
    const { serviceId = null, guestId = null } = to.place ?? (row as Partial<Place>);
    const { notices = [], wakesActor = false, audience = [], workflowInstanceId = null } = to;
    const { actorId, causeId, hops, byStep } = this.origin;
    this.drafts.push({
      actorId,
      causeId,
      hops,
      table,
      operation,
      recordId: row.id,
      record: toRecord(table, row),
      notices: wakesActor || byStep ? notices : notices.filter((notice) => notice.userId !== actorId),
      audience,
      readers: readersOf(table, row),
      workflowInstanceId,
      serviceId,
      guestId: serviceId === null ? null : guestId,
      redeliveries: [],
      createdAt: this.now,
    });
  }

  /** Puts earlier events into inboxes. They arrive at the place in the log of the event that was logged last. */
  redeliver(items: Redelivery[]): void {
    const last = this.drafts.at(-1);
    if (!last) throw new Error("there is no event to carry the items");
    last.redeliveries = last.redeliveries.concat(items);
  }

  /**
   * Writes the events logged so far and lets go of them, for a change that is too large to hold. Nobody announces
   * these: the feed finds them in the table.
   */
  async flush(): Promise<void> {
    await writeDrafts(this, "stay open");
  }
}

/**
 * Runs `work` in a transaction, writes its events in the same one, and announces them once it has committed.
 * `work` runs again where it lost a race, and it uses `tx.db` alone: a second connection could exhaust the pool.
 */
export async function change<T>(ctx: Context, work: (tx: Change) => Promise<T>, givenOrigin?: Origin): Promise<T> {
  const { core } = ctx;
  const origin = givenOrigin ?? (await originOf(ctx));
  for (let tries = 1; ; tries++) {
    try {
      const [result, events, { afterCommit }] = await core.db.$transaction(
        async (db): Promise<[T, Event[], Change]> => {
          const tx = new Change(core, db, origin);
          return [await work(tx), await writeDrafts(tx, "may commit"), tx];
        },
      );
      core.feed.publish(events);
      for (const action of afterCommit) action();
      return result;
    } catch (error) {
      if (!(error instanceof NotPrepared || lostRace(error)) || tries === MAX_TRIES) throw error;
      await (error instanceof NotPrepared ? error.prepare() : sleep(Math.random() * 10 * tries));
    }
  }
}

/** Where nothing is to follow, the commit travels with the last batch, which saves a round trip. */
async function writeDrafts(tx: Change, then: "stay open" | "may commit"): Promise<Event[]> {
  const followUps = (await writingEvents.run(tx)).filter((followUp) => followUp !== null);
  const events: Event[] = [];
  for (const batch of inBatches(tx.drafts)) {
    const commits =
      then === "may commit" && followUps.length === 0 && events.length + batch.length === tx.drafts.length;
    const run = <R>(statement: Sql): Promise<R[]> =>
      commits ? tx.db.$commitWith(statement) : tx.db.$queryRaw`${statement}`;
    for (const event of await writeEvents(batch, run)) events.push(event);
  }
  for (const followUp of followUps) await followUp(events);
  tx.drafts.length = 0;
  return events;
}
