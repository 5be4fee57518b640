import { type ArpClient, ArpError, type RequestOptions } from "../client/index.ts";
import { isObject } from "../core/values/json.ts";
import type { Lease } from "./inbox.ts";
import type { Equipment, Run } from "./run.ts";

/** What one kind of inbox item asks of the runner. */
export interface Job {
  /** For the log. */
  title: string;
  briefing(): Promise<string>;
  /** Throws a `DeadEnd` where the model did not get it done. */
  work(run: Run): Promise<void>;
  /** Tells whoever waits for it that it will not be done. */
  giveUp(reason: string): Promise<void>;
}

/** A job's access to the server. Each call outlasts an outage, and names the job's cause. */
export class Desk {
  readonly kit: Equipment;
  readonly lease: Lease;
  readonly signal: AbortSignal;
  /** Of the leased events, the one with the most hops, so that taking several at once hides none. */
  readonly cause: string | undefined;

  constructor(kit: Equipment, lease: Lease, signal: AbortSignal) {
    this.kit = kit;
    this.lease = lease;
    this.signal = signal;
    this.cause = lease.items.toSorted((a, b) => b.event.hops - a.event.hops)[0]?.event.id;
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

  /** The messages that the agent has sent for these items, in this run or an earlier one. */
  async sentMessages(): Promise<{ content: string; receivers: string[] }[]> {
    const $ = { filter: { table: "messages", actorId: this.kit.me.id }, first: 20, order: "NEWEST_FIRST" } as const;
    const { events } = await this.call((arp, options) =>
      arp.query({ events: { $, operation: true, record: true, cause: { id: true } } }, options),
    );
    const causes = this.lease.items.map((item) => item.event.id);
    return events.flatMap(({ operation, record, cause }) =>
      operation === "CREATE" && cause && causes.includes(cause.id) && isObject(record)
        ? { content: String(record.content), receivers: record.receivers as string[] }
        : [],
    );
  }
}
