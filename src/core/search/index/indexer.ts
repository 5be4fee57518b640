import { setTimeout as sleep } from "node:timers/promises";
import { Gauge } from "prom-client";
import { untilAborted } from "../../../signals.ts";
import type { Core } from "../../kernel/context.ts";
import { perServer } from "../../kernel/per-server.ts";
import { type Repeater, repeat } from "../../kernel/repeat.ts";
import { KINDS, type Kind } from "../kinds.ts";
import { indexBatch, type Progress } from "./batch.ts";

/** Changes gather for this long, since a batch of many costs little more than one of few. */
const GATHER_MS = 1000;
/** After a batch it rests this long for each event that came meanwhile, but so that it still works a twentieth of the time. */
const REST_MS_PER_EVENT = 40;
const MOST_REST_FACTOR = 19;
const LONGEST_REST_MS = 10_000;
/** A search waits this long for the index, unless that is more events behind than it could make up for. */
const PATIENCE_MS = 1000;
const MOST_AWAITED_EVENTS = 2000;

/** Where this server knows the index of one kind to stand. Another server may have taken it further. */
interface Standing extends Progress {
  kind: Kind;
  /** The last event that concerns the kind. */
  wanted: number;
  batch: Promise<void> | null;
}

const isBehind = ({ eventId, wanted, unreadUpTo }: Standing): boolean => eventId < wanted || unreadUpTo > 0;

/** Keeps the index behind the log. The feed tells it of every server's events, so while there are none it asks nothing. */
class Indexer {
  readonly #core: Core;
  readonly #standings: Standing[];
  readonly #listeners = new Set<() => void>();
  readonly #repeater: Repeater;
  readonly #stopping = new AbortController();

  constructor(core: Core) {
    this.#core = core;
    const { cursor } = core.feed;
    // One event behind, so that the first batch finds out where it stands.
    this.#standings = KINDS.map((kind) => ({ kind, eventId: cursor - 1, unreadUpTo: 0, wanted: cursor, batch: null }));
    core.feed.listen(({ id, table }) => {
      for (const standing of this.#standings) {
        if (table !== standing.kind.table && table !== standing.kind.outdatedBy?.table) continue;
        if (standing.eventId >= standing.wanted) standing.eventId = Math.max(standing.eventId, id - 1);
        standing.wanted = id;
      }
    });
    this.#repeater = repeat(core.log, "update the search index", GATHER_MS, () => this.#work());
    const lag: Gauge = new Gauge({
      registers: [core.metrics.registry],
      name: "arp_search_index_lag",
      help: "About how many events and earlier records the search index has still to take in.",
      collect: () => lag.set(this.#lag()),
    });
  }

  #lag(): number {
    return this.#standings.reduce((sum, each) => sum + Math.max(0, each.wanted - each.eventId) + each.unreadUpTo, 0);
  }

  /** Hears after each batch. */
  listen(listener: () => void): void {
    this.#listeners.add(listener);
  }

  /** Lets a search find what was written just before it, where that takes little time. */
  async catchUp(kinds: readonly Kind[]): Promise<void> {
    const near = this.#standings.flatMap(({ kind, eventId, wanted }) =>
      kinds.includes(kind) && eventId < wanted && wanted - eventId <= MOST_AWAITED_EVENTS ? kind : [],
    );
    // What fails here fails in the background too, which logs it.
    if (near.length > 0) await this.reach(near, AbortSignal.timeout(PATIENCE_MS)).catch(() => {});
  }

  /** Indexes all events of these kinds that this server has heard of. */
  async reach(kinds: readonly Kind[], signal: AbortSignal): Promise<void> {
    const reachOne = async (standing: Standing): Promise<void> => {
      const { wanted } = standing;
      while (standing.eventId < wanted && !signal.aborted && !this.#stopping.signal.aborted) await this.#step(standing);
    };
    await untilAborted(Promise.all(this.#standings.filter(({ kind }) => kinds.includes(kind)).map(reachOne)), signal);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#repeater.stop();
    await Promise.allSettled(this.#standings.map(({ batch }) => batch));
  }

  /** One batch of each kind, so that a flood of tasks holds up no document. */
  async #work(): Promise<boolean> {
    const { feed } = this.#core;
    const [began, cursor] = [performance.now(), feed.cursor];
    const failures: unknown[] = [];
    for (const standing of this.#standings.filter(isBehind))
      await this.#step(standing).catch((error) => failures.push(error));
    if (failures.length > 0) throw failures[0];
    // What came during this round can gather.
    if (!this.#standings.some((standing) => isBehind({ ...standing, wanted: Math.min(standing.wanted, cursor) })))
      return false;
    const [arrived, took] = [feed.cursor - cursor, performance.now() - began];
    const rest = Math.min(REST_MS_PER_EVENT * arrived, MOST_REST_FACTOR * took, LONGEST_REST_MS);
    await sleep(rest, undefined, { signal: this.#stopping.signal }).catch(() => {});
    return true;
  }

  #step(standing: Standing): Promise<void> {
    standing.batch ??= indexBatch(this.#core, standing.kind)
      .then((progress) => {
        Object.assign(standing, progress);
        for (const listener of this.#listeners) listener();
      })
      .finally(() => {
        standing.batch = null;
      });
    return standing.batch;
  }
}

/** Its first use starts it. */
export const indexerOf = perServer((core) => new Indexer(core));
