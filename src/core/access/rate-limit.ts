import { LRUCache } from "lru-cache";
import { perServer } from "../kernel/per-server.ts";
import { Refusal } from "../values/refusal.ts";

const WINDOW_MS = 60_000;

export function rateLimited(limit: string, waitMs: number): Refusal {
  const retryAfter = Math.ceil(waitMs / 1000);
  return new Refusal("RATE_LIMITED", `rate limit of ${limit} reached; try again in ${retryAfter} s`, { retryAfter });
}

/** Counts each user's requests, over a minute that begins with their first. Each server counts for itself. */
class RateLimit {
  readonly #perMinute: number;
  readonly #windows = new LRUCache<number, { endsAt: number; count: number }>({
    maxSize: 100_000,
    sizeCalculation: () => 1,
  });

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  admit(userId: number): void {
    if (this.#perMinute === 0) return;
    const now = Date.now();
    const window = this.#windows.get(userId);
    if (!window || window.endsAt <= now) this.#windows.set(userId, { endsAt: now + WINDOW_MS, count: 1 });
    else if (window.count < this.#perMinute) window.count++;
    else throw rateLimited(`${this.#perMinute} requests a minute`, window.endsAt - now);
  }
}

export const rateLimitOf = perServer((core) => new RateLimit(core.settings.requestsPerMinute));
