import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { isUnreachable } from "../../db/failures.ts";
import { authenticatorOf } from "../access/authenticator.ts";
import type { Context, Core } from "../kernel/context.ts";
import { LIMITS, mebibytes } from "../values/limits.ts";
import { overLimit, type Refusal, unauthenticated } from "../values/refusal.ts";

/** Sends one thing. `ctx` has the subscriber's rights as they are now. It runs again where the database was away. */
export type Delivery = (ctx: Context) => Promise<void>;

/** One subscription, as the core sees it. */
export interface Stream<T> {
  /** Aborts when the subscription ends. */
  signal: AbortSignal;
  /** Queues a delivery. One that throws ends the subscription. `size` counts towards the connection's bound. */
  enqueue(size: number, delivery: Delivery): void;
  /** Resolves once the socket has taken it. */
  send(ctx: Context, item: T): Promise<void>;
}

interface Queued {
  size: number;
  /** What it counts towards the queue's bound. */
  bytes: number;
  signal: AbortSignal;
  delivery: Delivery;
  fail: (error: unknown) => void;
}

const RETRY_MS = 250;
/** What a delivery holds in memory besides its record. */
const OVERHEAD_BYTES = 400;
const LARGE_BYTES = 64 * 1024;

let largeDeliveries: Promise<void> = Promise.resolve();

/** One large delivery goes in each turn of the event loop. A thousand in one turn would hold up every request. */
function paced(): Promise<void> {
  largeDeliveries = largeDeliveries.then(() => nextTurn());
  return largeDeliveries;
}

export const tooSlow = (): Refusal =>
  overLimit(
    `too slow: over the limit of ${mebibytes(LIMITS.backlogBytes)} waiting to be sent; catch up from the inbox`,
  );

const fellBehind = (): Refusal =>
  overLimit("too slow: events were removed by ARP_RETENTION before this server read them; catch up from the inbox");

/**
 * The subscriptions of one socket. They share one queue, so events arrive in the log's order across all of them.
 * No event is ever dropped: where the queue grows past its bound, the server misses events, or the credential dies, the
 * socket is closed.
 */
export class Connection {
  readonly #core: Core;
  readonly #secret: string | null;
  readonly #disconnect: (reason: Refusal) => void;
  readonly #subscriptions = new Set<AbortController>();
  readonly #unwatch: (() => void) | undefined;
  readonly #unlisten: (() => void) | undefined;
  #queue: Queued[] = [];
  #bytes = 0;
  #lastCharged = 0;
  #draining = false;
  #closed = false;

  constructor({ core, caller }: Context, secret: string | null, disconnect: (reason: Refusal) => void) {
    this.#core = core;
    this.#secret = secret;
    this.#disconnect = disconnect;
    if (!caller) return;
    this.#unlisten = core.feed.listenForLoss(() => this.close(fellBehind()));
    const closeIfDead = (): void => void this.#context().catch(() => {});
    this.#unwatch = authenticatorOf(core).watch(caller, closeIfDead);
    // It may have died since it was checked, before anybody watched.
    closeIfDead();
  }

  /** `ending` ends the subscription. `fail` hears why, where it was not the subscriber who ended it. */
  open<T>(ending: AbortController, send: Stream<T>["send"], fail: (error: unknown) => void): Stream<T> {
    const { signal } = ending;
    if (this.#closed) ending.abort();
    if (!signal.aborted) this.#subscriptions.add(ending);
    signal.addEventListener("abort", () => this.#subscriptions.delete(ending), { once: true });
    const end = (error: unknown): void => {
      if (!signal.aborted) fail(error);
      ending.abort();
    };
    return {
      signal,
      send,
      enqueue: (size, delivery) => this.#enqueue({ size, bytes: this.#charge(size), signal, delivery, fail: end }),
    };
  }

  close(reason?: Refusal): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#queue = [];
    this.#unwatch?.();
    this.#unlisten?.();
    if (reason) this.#disconnect(reason);
    for (const subscription of this.#subscriptions) subscription.abort();
  }

  /**
   * An event that several subscriptions of the socket carry is in memory once, so only the first is charged its size.
   * They all hear it before the feed moves on, so the feed's cursor tells whether it is still the same event.
   */
  #charge(size: number): number {
    if (size === 0 || this.#lastCharged === this.#core.feed.cursor) return OVERHEAD_BYTES;
    this.#lastCharged = this.#core.feed.cursor;
    return size + OVERHEAD_BYTES;
  }

  #enqueue(queued: Queued): void {
    if (this.#closed) return;
    this.#queue.push(queued);
    this.#bytes += queued.bytes;
    if (this.#bytes > LIMITS.backlogBytes) this.close(tooSlow());
    else if (!this.#draining) this.#core.feed.track(this.#drain());
  }

  async #drain(): Promise<void> {
    this.#draining = true;
    while (this.#queue.length > 0) {
      for (const queued of this.#queue.splice(0)) {
        if (queued.size > LARGE_BYTES) await paced();
        await this.#deliver(queued);
        this.#bytes -= queued.bytes;
      }
    }
    this.#draining = false;
  }

  async #deliver({ signal, delivery, fail }: Queued): Promise<void> {
    while (!signal.aborted) {
      try {
        const ctx = await this.#context();
        if (!signal.aborted) await delivery(ctx);
        return;
      } catch (error) {
        if (!isUnreachable(error)) return fail(error);
        await sleep(RETRY_MS);
      }
    }
  }

  async #context(): Promise<Context> {
    const caller = await authenticatorOf(this.#core).recall(this.#secret);
    if (!caller) this.close(unauthenticated());
    return { core: this.#core, caller };
  }
}

type StopListening = () => void;

/** Calls `listen` unless the subscription has already ended, and stops that listener when it ends. */
export function listenUntilEnd({ signal }: Pick<Stream<never>, "signal">, listen: () => StopListening): void {
  if (!signal.aborted) signal.addEventListener("abort", listen(), { once: true });
}
