import { Gauge } from "prom-client";
import { type Sql, sql } from "../../../db/client.ts";
import { ModelError } from "../../../model/errors.ts";
import type { Core } from "../../kernel/context.ts";
import { type Background, type Repeater, repeat } from "../../kernel/repeat.ts";
import { BudgetSpent } from "../../models/budgets.ts";
import { embeddingModelOf } from "../../models/models.ts";
import { secondsAfter } from "../../values/time.ts";
import { indexerOf } from "../index/indexer.ts";
import {
  DUE_COLUMNS,
  type DuePassage,
  EMBEDDING_TIMEOUT_MS,
  embedPassages,
  PASSAGES_AT_ONCE,
} from "./embed-passages.ts";

const LOOK_MS = 1000;
const LEASE_SECONDS = EMBEDDING_TIMEOUT_MS / 1000 + 30;
const LONGEST_PAUSE_SECONDS = 30;

/** Two ranges of the index on the model: what no model has embedded comes first. */
const dueFor = (model: string, columns: Sql, limit: number | null): Sql => sql`
  (SELECT ${columns} FROM search_passages WHERE model < ${model} AND "serviceId" >= 0 ORDER BY model, kind LIMIT ${limit})
  UNION ALL
  (SELECT ${columns} FROM search_passages WHERE model > ${model} AND "serviceId" >= 0 ORDER BY model, kind LIMIT ${limit})
  LIMIT ${limit}`;

/**
 * Embeds every passage that the model has not, one request at a time among all servers. Only the model of the server
 * that started last is used, or two that disagree would undo each other's work without end.
 */
class Embedder {
  readonly #core: Core;
  readonly #model: string;
  readonly #repeater: Repeater;
  #isAnnounced = false;
  #mayHaveWork = true;
  #failures = 0;
  #pausedUntil = new Date(0);

  constructor(core: Core, model: string) {
    this.#core = core;
    this.#model = model;
    this.#repeater = repeat(core.log, "embed text", LOOK_MS, () => this.#work());
    indexerOf(core).listen(() => {
      this.#mayHaveWork = true;
      this.#repeater.poke();
    });
    const due: Gauge = new Gauge({
      registers: [core.metrics.registry],
      name: "arp_search_passages_to_embed",
      help: "Passages that ARP_EMBEDDING_MODEL has still to embed.",
      // During an outage the other metrics matter most.
      collect: () =>
        this.#countDue().then(
          (count) => due.set(count),
          () => {},
        ),
    });
  }

  stop(): Promise<void> {
    return this.#repeater.stop();
  }

  async #countDue(): Promise<number> {
    const [{ count }] = await this.#core.db.$queryRaw<[{ count: number }]>`
      SELECT count(*)::int FROM (${dueFor(this.#model, sql`kind`, null)}) AS due`;
    return count;
  }

  async #work(): Promise<boolean> {
    const { db, now, stopping } = this.#core;
    if (!this.#mayHaveWork || now() < this.#pausedUntil || stopping.aborted) return false;
    const state = { model: this.#model, leasedUntil: null };
    // Ending the lease spares a restart the wait for it. At worst, one request is made twice.
    if (!this.#isAnnounced)
      await db.searchEmbedder.upsert({ where: { id: 1 }, create: { id: 1, ...state }, update: state });
    this.#isAnnounced = true;

    const leasedUntil = secondsAfter(now(), LEASE_SECONDS);
    const isFree = [{ leasedUntil: null }, { leasedUntil: { lt: now() } }];
    const lease = await db.searchEmbedder.updateMany({
      where: { model: this.#model, OR: isFree },
      data: { leasedUntil },
    });
    if (lease.count === 0) {
      const other = await db.searchEmbedder.findFirst({ where: { model: { not: this.#model } } });
      if (other)
        this.#pause(`a server that started later has ARP_EMBEDDING_MODEL=${other.model}, so this one embeds nothing`);
      return false;
    }
    try {
      return await this.#embedNext();
    } finally {
      await db.searchEmbedder.updateMany({ where: { leasedUntil }, data: { leasedUntil: null } });
    }
  }

  async #embedNext(): Promise<boolean> {
    const core = this.#core;
    // Before the look, so that a batch of the indexer that ends during it is not missed.
    this.#mayHaveWork = false;
    try {
      const due = await core.db.$queryRaw<DuePassage[]>`${dueFor(this.#model, DUE_COLUMNS, PASSAGES_AT_ONCE)}`;
      if (due.length === 0) return false;
      await embedPassages(core, due, { model: this.#model, payerId: null, signal: core.stopping });
      this.#failures = 0;
      this.#mayHaveWork = true;
      return true;
    } catch (error) {
      this.#mayHaveWork = true;
      if (error instanceof ModelError) this.#pause(error.message, error.retryAfterSeconds ?? 0);
      else if (error instanceof BudgetSpent) this.#pause(error.message);
      else if (!core.stopping.aborted) throw error;
      return false;
    }
  }

  #pause(reason: string, askedSeconds = 0): void {
    if (this.#failures === 0) this.#core.log.warn(`new text is found by its words alone for now: ${reason}`);
    const seconds = Math.max(askedSeconds, Math.min(2 ** this.#failures++, LONGEST_PAUSE_SECONDS));
    this.#pausedUntil = secondsAfter(this.#core.now(), seconds);
  }
}

export function startEmbedding(core: Core): Background {
  const model = embeddingModelOf(core);
  return model === null ? { stop: async () => {} } : new Embedder(core, model);
}
