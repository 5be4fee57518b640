import { perServer } from "../kernel/per-server.ts";
import type { Attempt } from "./attempt.ts";

const LARGE_BYTES = 64 * 1024;
const AT_ONCE = 8;

/**
 * Answers can come faster than their steps are stored, and once parsed each takes several times its size of the heap.
 * So only a few large ones are parsed and stored at once. The others wait as bytes, which lie outside the heap.
 */
class LargeAnswers {
  readonly #admitted = new Set<Attempt>();
  #waiting: { attempt: Attempt; goOn(): void }[] = [];

  async admit(attempt: Attempt, bytes: number): Promise<void> {
    if (bytes < LARGE_BYTES || this.#admitted.has(attempt)) return;
    await new Promise<void>((goOn) => {
      this.#waiting.push({ attempt, goOn });
      this.#letIn();
    });
  }

  /** For every attempt that has stored its answer or given up on it, whether or not that was large. */
  release(attempt: Attempt): void {
    for (const each of this.#waiting) if (each.attempt === attempt) each.goOn();
    this.#waiting = this.#waiting.filter((each) => each.attempt !== attempt);
    this.#admitted.delete(attempt);
    this.#letIn();
  }

  #letIn(): void {
    for (const { attempt, goOn } of this.#waiting.splice(0, AT_ONCE - this.#admitted.size)) {
      this.#admitted.add(attempt);
      goOn();
    }
  }
}

export const largeAnswersOf = perServer(() => new LargeAnswers());
