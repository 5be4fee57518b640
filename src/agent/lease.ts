import type { Link } from "./link.ts";
import { Pause } from "./setbacks.ts";

const RENEW_MS = 3000;
/** A little under what the server grants, so that this runner stops before another may begin. */
const VALID_MS = 13_000;

/** Renews a lease in the background. Its signal aborts once the lease cannot be counted on. */
export class HeldLease {
  readonly #lost = new AbortController();
  readonly #renewal: NodeJS.Timeout;
  readonly #expiry: NodeJS.Timeout;

  constructor(link: Link, id: string) {
    const lose = (): void => this.#lost.abort(new Pause("its lease on the work was lost", 1));
    this.#expiry = setTimeout(lose, VALID_MS);
    this.#renewal = setInterval(async () => {
      const signal = AbortSignal.timeout(RENEW_MS);
      const answer = await link.once((arp) => arp.mutate({ renewLease: { $: { id } } }, { signal })).catch(() => null);
      if (answer?.renewLease) this.#expiry.refresh();
      else if (answer) lose();
    }, RENEW_MS);
  }

  get signal(): AbortSignal {
    return this.#lost.signal;
  }

  letGo(): void {
    clearInterval(this.#renewal);
    clearTimeout(this.#expiry);
  }
}
