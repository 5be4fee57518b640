import { type ArpClient, ArpError, type RequestOptions } from "../client/index.ts";
import { HOLD, type Hold, type Lease } from "./inbox.ts";
import type { Equipment, Run } from "./run.ts";
import type { TaskLost } from "./setbacks.ts";

/** What one kind of inbox item asks of the runner. */
export interface Job {
  /** For the log. */
  title: string;
  briefing(): Promise<string>;
  /** Throws a `DeadEnd` where the model did not get it done. */
  work(run: Run): Promise<void>;
  /** Tells whoever waits for it that it will not be done. */
  giveUp(reason: string): Promise<void>;
  /** Whether anything is left to do once a task of the run is lost. If so, that starts from a new briefing. */
  afterLoss(lost: TaskLost): Promise<"over" | "again">;
}

function withoutIdleItems(lease: Lease): Lease {
  const { items, runs, task } = lease;
  // A crash between the end of a run and the acknowledgement leaves items that have been dealt with.
  const done = items.findLastIndex(({ event }) =>
    runs.some((run) => run.status === "completed" && run.cause?.id === event.id),
  );
  // That a task is overdue is no new work: its next briefing says so. A closing matters only to a parent.
  const due = items
    .slice(done + 1)
    .filter(({ kind, event }) => kind !== "taskOverdue" && !(kind === "taskClosed" && event.recordId === task?.id));
  return { ...lease, items: due, runs: runs.filter((run) => due.some(({ event }) => event.id === run.cause?.id)) };
}

/** A job's access to the server. Each call outlasts an outage, and names the job's cause. */
export class Desk {
  readonly kit: Equipment;
  /** With only the items that call for something. */
  readonly lease: Lease;
  /** Of all its items, which are acknowledged together. */
  readonly heldItemIds: ReadonlySet<string>;
  readonly signal: AbortSignal;
  /** Of the leased events, the one with the most hops, so that taking several at once hides none. */
  readonly cause: string | undefined;
  /** When the first run for these items started. */
  beganAt: string | undefined;

  constructor(kit: Equipment, leased: Lease, signal: AbortSignal) {
    const lease = withoutIdleItems(leased);
    this.kit = kit;
    this.heldItemIds = new Set(leased.items.map(({ id }) => id));
    this.lease = lease;
    this.signal = signal;
    this.beganAt = lease.runs[0]?.startedAt;
    this.cause = lease.items.toSorted((a, b) => b.event.hops - a.event.hops)[0]?.event.id;
  }

  has(kind: string): boolean {
    return this.lease.items.some((item) => item.kind === kind);
  }

  call<T>(call: (arp: ArpClient, options: RequestOptions) => Promise<T>): Promise<T> {
    return this.kit.link.persist(this.signal, (arp) => call(arp, { signal: this.signal, cause: this.cause }));
  }

  /** Null where the record is gone, has moved on, or is not the agent's to see. */
  async tryCall<T>(call: (arp: ArpClient, options: RequestOptions) => Promise<T>): Promise<T | null> {
    try {
      return await this.call(call);
    } catch (error) {
      if (error instanceof ArpError && ["NOT_FOUND", "CONFLICT", "FORBIDDEN"].includes(error.code)) return null;
      throw error;
    }
  }

  /** Who has a task now. Null where it is gone, or no longer the agent's to see. */
  async holdOn(id: string): Promise<Hold | null> {
    const now = await this.tryCall((arp, options) => arp.query({ task: { $: { id }, ...HOLD } }, options));
    return now?.task ?? null;
  }

  async isStillMine(id: string): Promise<boolean> {
    const task = await this.holdOn(id);
    return task?.isOpen === true && task.assigneeId === this.kit.me.id;
  }

  async failIfStillMine(id: string, reason: string): Promise<void> {
    if (await this.isStillMine(id))
      await this.tryCall((arp, options) => arp.mutate({ failTask: { $: { id, reason }, id: true } }, options));
  }
}
