import type { Core } from "../../kernel/context.ts";
import { type Repeater, repeat } from "../../kernel/repeat.ts";
import { removeAbandonedCopies } from "../files/spool.ts";
import { attemptReading, claimReading } from "./attempt.ts";
import { readerOf } from "./reader.ts";

/** Finds what a crash left behind. A new document is heard of at once, through the feed. */
const SWEEP_MS = 5000;
/** They take turns page by page, so a long scan does not hold up a short one. */
const AT_ONCE = 3;

/** Reads the documents that are due, in the background. Every server takes its share. */
export class ReadingQueue {
  readonly #core: Core;
  readonly #underWay = new Set<Promise<void>>();
  readonly #claiming: Repeater;
  readonly #unlisten: () => void;

  constructor(core: Core) {
    this.#core = core;
    this.#claiming = repeat(core.log, "look for documents to read", SWEEP_MS, () => this.#claim());
    this.#unlisten = core.feed.listen(({ table, operation }) => {
      if (table === "documents" && operation === "CREATE") this.#claiming.poke();
    });
    void removeAbandonedCopies();
  }

  /** The readings under way have been cut off by then, and go back into the queue. */
  async stop(): Promise<void> {
    this.#unlisten();
    await this.#claiming.stop();
    await Promise.all([readerOf(this.#core).stop(), ...this.#underWay]);
  }

  async #claim(): Promise<boolean> {
    const core = this.#core;
    if (this.#underWay.size >= AT_ONCE || core.stopping.aborted) return false;
    const document = await claimReading(core);
    if (!document) return false;
    const reading = attemptReading(core, document)
      .catch((err) => core.log.warn({ err, documentId: document.id }, "cannot store a reading; it will be done again"))
      .finally(() => {
        this.#underWay.delete(reading);
        this.#claiming.poke();
      });
    this.#underWay.add(reading);
    return true;
  }
}
