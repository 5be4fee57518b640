import { setTimeout as sleep } from "node:timers/promises";
import { type ArpClient, ArpError } from "../client/index.ts";
import { messageOf, shorten } from "../core/values/text.ts";
import { underAny } from "../signals.ts";
import type { Link } from "./link.ts";
import { budgetIsSpent, PAUSED, Pause } from "./setbacks.ts";

export interface Reservation {
  tokens: number;
  atLeast: number;
}

const RESERVE_TRIES = 3;

/** The server's side of a run: its steps, written as they happen, and the tokens that it holds. */
export class RunRecord {
  readonly leaseId: string;
  /** By the server's clock. */
  readonly startedAt: string;
  readonly #link: Link;
  readonly #id: string;
  /** For the first model call. */
  #reserved: number;
  #steps = 0;

  /** Throws a `Pause` where the budget allows no first call. */
  static async start(
    link: Link,
    input: { leaseId?: string | undefined; causeId?: string | undefined; reserve: Reservation },
    signal: AbortSignal,
  ): Promise<RunRecord> {
    const { startAgentRun: grant } = await link.once((arp) =>
      arp.mutate(
        { startAgentRun: { $: { input }, tokens: true, leaseId: true, run: { id: true, startedAt: true } } },
        { signal },
      ),
    );
    if (!grant.run || !grant.leaseId) throw budgetIsSpent();
    return new RunRecord(link, grant.run, grant.leaseId, grant.tokens);
  }

  private constructor(link: Link, run: { id: string; startedAt: string }, leaseId: string, reserved: number) {
    this.#link = link;
    this.#id = run.id;
    this.startedAt = run.startedAt;
    this.leaseId = leaseId;
    this.#reserved = reserved;
  }

  /** The tokens for one model call, which the step of that call settles. */
  async reserve(request: Reservation, signal: AbortSignal, stopping: AbortSignal): Promise<number> {
    // Other runners give back most of what they reserve, so a refusal may last only a moment.
    for (let tries = 0; this.#reserved === 0; tries++) {
      if (tries === RESERVE_TRIES) throw budgetIsSpent();
      if (tries > 0) await underAny([signal, stopping], (either) => sleep(500 * tries, undefined, { signal: either }));
      const grant = await this.#report(signal, (arp) =>
        arp.mutate({ reserveTokens: { $: { runId: this.#id, request }, tokens: true } }, { signal }),
      );
      this.#reserved = grant.reserveTokens.tokens;
    }
    const reserved = this.#reserved;
    this.#reserved = 0;
    return reserved;
  }

  nextIndex(): number {
    return this.#steps++;
  }

  /** `tokens` settles the reservation. */
  async write(index: number, step: object, signal: AbortSignal, tokens?: number): Promise<void> {
    await this.#report(signal, (arp) =>
      arp.mutate({ recordAgentStep: { $: { runId: this.#id, index, step, tokens } } }, { signal }),
    );
  }

  /** Where this gets no answer, the server fails the run once its lease has run out. */
  async finish(setback: unknown, signal: AbortSignal): Promise<void> {
    const error =
      setback === null ? null : `${setback instanceof Pause ? PAUSED : ""}${shorten(messageOf(setback), 2000)}`;
    await this.#link.persist(signal, (arp) =>
      arp.mutate({ finishAgentRun: { $: { runId: this.#id, error }, id: true } }, { signal }),
    );
  }

  async #report<T>(signal: AbortSignal, call: (arp: ArpClient) => Promise<T>): Promise<T> {
    try {
      return await this.#link.persist(signal, call);
    } catch (error) {
      throw error instanceof ArpError && error.code === "CONFLICT" ? new Pause(error.message, 1) : error;
    }
  }
}
