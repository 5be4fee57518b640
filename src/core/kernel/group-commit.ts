import { Counter } from "prom-client";
import { sql } from "../../db/client.ts";
import { gaveUpOnLock, isUnreachable } from "../../db/failures.ts";
import { Member } from "../../db/group/member.ts";
import { StatementGroup } from "../../db/group/statement-group.ts";
import { Change, change } from "./change.ts";
import type { Context, Core } from "./context.ts";
import { NO_ORIGIN, type Origin, originOf } from "./origin.ts";
import { perServer } from "./per-server.ts";

/** One is at Postgres while the other is worked on here. More would only make the groups smaller. */
const GROUPS_AT_ONCE = 2;
const LARGEST_GROUP = 50;
/** A transaction that takes longer waits for a lock or has much to do, and those behind it no longer wait for it. */
const OVERTAKE_MS = 50;
/** A group gives up on a lock, so that only the member who needs it goes on waiting. */
const LOCK_TIMEOUT = sql`SET LOCAL lock_timeout = '200ms'`;
/** In characters or bytes. A change that reads or writes a longer text runs alone, so that a group takes little memory. */
export const LONGEST_GROUPED_TEXT = 20_000;

interface Arrival {
  origin: Origin;
  work(tx: Change): Promise<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/**
 * Like `change`, for work that comes in bulk. Changes that arrive while others are being stored share the next
 * transaction, its statements and its commit. None is answered before that, and one that finds nobody there starts at once.
 *
 * One that throws, or needs a statement that cannot be shared, is left out and runs again by itself. So its answer is
 * always the one that it would get alone.
 */
export async function changeInGroup<T>(ctx: Context, work: (tx: Change) => Promise<T>): Promise<T> {
  const origin = await originOf(ctx);
  return new Promise((resolve, reject) => groupCommitOf(ctx.core).add({ origin, work, resolve, reject }));
}

class GroupCommit {
  readonly #server: Context;
  readonly #waiting: Arrival[] = [];
  readonly #groups: Counter;
  readonly #grouped: Counter;
  #underWay = 0;

  constructor(core: Core) {
    this.#server = { core, caller: null };
    const counter = (name: string, help: string): Counter =>
      new Counter({ registers: [core.metrics.registry], name, help });
    this.#groups = counter("arp_group_commits_total", "Commits that several requests have shared.");
    this.#grouped = counter("arp_grouped_changes_total", "Steps, starts and new tasks that those commits stored.");
  }

  add(arrival: Arrival): void {
    this.#waiting.push(arrival);
    this.#startNext();
  }

  #startNext(): void {
    if (this.#underWay === GROUPS_AT_ONCE) return;
    const arrivals = this.#waiting.splice(0, LARGEST_GROUP);
    if (!arrivals[0]) return;
    this.#underWay++;
    let hasPlace = true;
    const makeWay = (): void => {
      if (!hasPlace) return;
      hasPlace = false;
      clearTimeout(timer);
      this.#underWay--;
      this.#startNext();
    };
    const timer = setTimeout(makeWay, OVERTAKE_MS);
    void (arrivals.length === 1 ? this.#runAlone(arrivals[0]) : this.#runTogether(arrivals)).then(makeWay);
  }

  #runAlone({ work, origin, resolve, reject }: Arrival): Promise<void> {
    return change(this.#server, work, origin).then(resolve, reject);
  }

  async #runTogether(arrivals: Arrival[]): Promise<void> {
    const inGroup = new Set(arrivals);
    const sendOff = (arrival: Arrival): void => {
      if (inGroup.delete(arrival)) void this.#runAlone(arrival);
    };
    try {
      const results = await change(this.#server, (tx) => workTogether(tx, [...inGroup], sendOff), NO_ORIGIN);
      for (const [{ resolve }, result] of results) resolve(result);
      if (results.size > 0) this.#groups.inc();
      this.#grouped.inc(results.size);
    } catch (error) {
      // After an outage the commit may have happened. After any other failure it has not, and the culprit is unknown.
      const mayHaveCommitted = isUnreachable(error) && !gaveUpOnLock(error);
      for (const arrival of inGroup) mayHaveCommitted ? arrival.reject(error) : sendOff(arrival);
    }
  }
}

/** Gives the results of those who stayed, whose writes and events are then the transaction's. */
async function workTogether(
  tx: Change,
  arrivals: Arrival[],
  sendOff: (arrival: Arrival) => void,
): Promise<Map<Arrival, unknown>> {
  tx.db.$executeWithNext(LOCK_TIMEOUT);
  const group = new StatementGroup(tx.db);
  const outcomes = await Promise.all(
    arrivals.map(async (arrival) => {
      const member = new Member(group);
      const own = new Change(tx.core, member.db, arrival.origin);
      const result = await arrival.work(own).catch(() => {
        member.hasLeft = true;
      });
      if (member.hasLeft) sendOff(arrival);
      return { arrival, member, own, result };
    }),
  );
  const stayed = outcomes.filter(({ member }) => !member.hasLeft);
  group.write(stayed.map(({ member }) => member));
  for (const { own } of stayed) {
    tx.drafts.push(...own.drafts);
    tx.afterCommit.push(...own.afterCommit);
  }
  return new Map(stayed.map(({ arrival, result }) => [arrival, result]));
}

const groupCommitOf = perServer((core) => new GroupCommit(core));
