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
  readonly #waiting: (() => void)[] = [];

  async admit(attempt: Attempt, bytes: number): Promise<void> {
    if (bytes < LARGE_BYTES) return;
    await new Promise<void>((resolve) => {
      const enter = (): void => {
        this.#admitted.add(attempt);
        resolve();
      };
      if (this.#admitted.size < AT_ONCE) enter();
      else this.#waiting.push(enter);
    });
  }

  /** For every attempt that is over, whether or not its answer was large. */
  release(attempt: Attempt): void {
    if (this.#admitted.delete(attempt)) this.#waiting.shift()?.();
  }
}

export const largeAnswersOf = perServer(() => new LargeAnswers());
