import { setTimeout as sleep } from "node:timers/promises";
import { isUnreachable, lostRace } from "../../db/failures.ts";
import type { Core } from "../kernel/context.ts";
import type { Event } from "../kernel/event.ts";
import { type Background, type Repeater, repeat } from "../kernel/repeat.ts";
import { definitionCacheOf } from "../workflow/definitions.ts";
import { handOverOf, type ItemRunner, type LeasedItem, slotsOf } from "../workflow/items/hand-over.ts";
import { type Item, LEASE_SECONDS } from "../workflow/items/store.ts";
import { Attempt, type Closing } from "./attempt.ts";
import { Interrupted } from "./calls.ts";
import { largeAnswersOf } from "./large-answers.ts";
import { claimItems, renewLeases, wakingForTokens } from "./leases.ts";
import { close, outcomeOf, perform } from "./perform.ts";

const SWEEP_MS = 250;
const BATCH = 20;
/** How many slots of one lane a server fills at once, give or take a batch. An item of usual size takes one. */
const LANE_WIDTH = 100;
const RENEW_MS = (LEASE_SECONDS * 1000) / 5;
const OUTAGE_PAUSE_MS = 500;
/** How long a shutdown lets a call that is not safe to repeat go on. It runs beside the wait for requests. */
const PATIENCE_MS = 20_000;

interface Job {
  item: Item;
  controller: AbortController;
  attempt?: Attempt;
  /** Its work is over, and what came of it is being stored. */
  isClosing: boolean;
}

/** Does the work of the items that are due, on every server. The rows are the queue, so a crash loses none. */
export class StepRunner implements ItemRunner, Background {
  readonly #core: Core;
  readonly #jobs = new Map<Job, Promise<void>>();
  readonly #lanes = new Map<string, number>();
  /** By run, the last of the closings that are queued. */
  readonly #closings = new Map<number, Promise<unknown>>();
  readonly #sweeper: Repeater;
  readonly #renewer: Repeater;
  #patience: Promise<void> | undefined;
  #hasGivenUp = false;
  #mayHaveTokens = false;

  constructor(core: Core) {
    this.#core = core;
    this.#sweeper = repeat(core.log, "take up the steps that are due", SWEEP_MS, () => this.#sweep());
    this.#renewer = repeat(core.log, "renew the leases of steps", RENEW_MS, () => this.#renew());
    handOverOf(core).runner = this;
    core.feed.listen((event) => this.#notice(event));
    core.stopping.addEventListener("abort", () => void this.#windDown());
  }

  roomIn(lane: string): number {
    return this.#core.stopping.aborted ? 0 : Math.max(LANE_WIDTH - (this.#lanes.get(lane) ?? 0), 0);
  }

  take(leased: LeasedItem): void {
    const { item } = leased;
    const job: Job = { item, controller: new AbortController(), isClosing: false };
    this.#lanes.set(item.lane, (this.#lanes.get(item.lane) ?? 0) + slotsOf(item));
    const working = this.#work(job, leased)
      .catch((err) => this.#core.log.warn({ err }, "cannot store the end of a step; it will be taken up again"))
      .finally(() => this.#release(job));
    this.#jobs.set(job, working);
  }

  poke(): void {
    // Not before the job whose change asks for it has let go of its item.
    setImmediate(() => this.#sweeper.poke());
  }

  /** The first part of a shutdown, while the database can still be waited for. */
  async letCallsFinish(): Promise<void> {
    await Promise.race([this.#jobsEnded(), this.#windDown()]);
  }

  async stop(): Promise<void> {
    void this.#windDown();
    await this.#sweeper.stop();
    await this.#jobsEnded();
    await this.#renewer.stop();
  }

  async #jobsEnded(): Promise<void> {
    while (this.#jobs.size > 0) await Promise.all(this.#jobs.values());
  }

  async #work(job: Job, leased: LeasedItem): Promise<void> {
    const core = this.#core;
    const definition = await definitionCacheOf(core).of(core.db, leased.run);
    const attempt = new Attempt(core, leased, definition, job.controller.signal);
    job.attempt = attempt;
    let closing = await perform(attempt);
    job.isClosing = true;
    // The answer exists nowhere else, so it is kept through an outage.
    for (let hasFailed = false; ; ) {
      try {
        return await this.#closeInOrder(attempt, closing);
      } catch (error) {
        const mayPass = isUnreachable(error) || lostRace(error);
        if (mayPass ? this.#hasGivenUp : hasFailed) throw error;
        if (mayPass) await sleep(OUTAGE_PAUSE_MS);
        else [closing, hasFailed] = [outcomeOf(attempt, error), true];
      }
    }
  }

  /** They would all wait for their run's lock, each with a connection that other requests need. */
  async #closeInOrder(attempt: Attempt, closing: Closing): Promise<void> {
    const { id } = attempt.run;
    const own = (): Promise<void> => close(attempt, closing);
    const queued = this.#closings.get(id)?.then(own, own) ?? own();
    this.#closings.set(id, queued);
    try {
      await queued;
    } finally {
      if (this.#closings.get(id) === queued) this.#closings.delete(id);
    }
  }

  #release(job: Job): void {
    const { lane } = job.item;
    const taken = this.#lanes.get(lane) ?? 0;
    const left = taken - slotsOf(job.item);
    this.#jobs.delete(job);
    if (job.attempt) largeAnswersOf(this.#core).release(job.attempt);
    if (left === 0) this.#lanes.delete(lane);
    else this.#lanes.set(lane, left);
    if (taken > LANE_WIDTH - BATCH && left <= LANE_WIDTH - BATCH) this.poke();
  }

  async #sweep(): Promise<boolean> {
    const { db, now, stopping } = this.#core;
    if (stopping.aborted) return false;
    if (this.#mayHaveTokens) {
      this.#mayHaveTokens = false;
      await db.$executeRaw`${wakingForTokens(now())}`;
    }
    const fullLanes = [...this.#lanes.keys()].filter((lane) => this.roomIn(lane) === 0);
    const ownIds = [...this.#jobs.keys()].map(({ item }) => item.id);
    const claimed = await claimItems(db, { now: now(), most: BATCH, fullLanes, ownIds });
    for (const leased of claimed) this.take(leased);
    return claimed.reduce((slots, { item }) => slots + slotsOf(item), 0) >= BATCH;
  }

  async #renew(): Promise<void> {
    const jobs = [...this.#jobs.keys()];
    if (jobs.length === 0) return;
    const held = await renewLeases(
      this.#core.db,
      jobs.map(({ item }) => item),
    );
    for (const { item, controller } of jobs) if (!held.has(item.leaseId ?? "")) controller.abort(new Interrupted());
  }

  #notice({ table, operation, recordId, record }: Event): void {
    if (operation === "UPDATE" && (table === "connectors" || table === "users")) this.#mayHaveTokens = true;
    // After a rewind a node runs again, with other items.
    if (table === "workflow_mendings") this.#renewer.poke();
    // A node that no longer runs has had its leases taken away, on whichever server. The check aborts their calls.
    if (table !== "workflow_nodes" || record.status === "running" || this.#jobs.size === 0) return;
    if ([...this.#jobs.keys()].some(({ item, isClosing }) => item.nodeId === recordId && !isClosing))
      this.#renewer.poke();
  }

  /** What is safe to repeat is broken off at once, for the next server to go on with. Resolves once the rest has been too. */
  #windDown(): Promise<void> {
    const abort = (): void => {
      for (const { attempt, controller } of this.#jobs.keys())
        if (this.#hasGivenUp || !attempt?.calls.isUnsafeUnderWay) controller.abort(new Interrupted());
    };
    abort();
    this.#patience ??= sleep(PATIENCE_MS, undefined, { ref: false }).then(() => {
      this.#hasGivenUp = true;
      abort();
    });
    return this.#patience;
  }
}
