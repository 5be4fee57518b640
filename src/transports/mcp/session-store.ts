import type { Context, Core } from "../../core/kernel/context.ts";
import type { Activity } from "../activity.ts";
import { SHUTTING_DOWN } from "./http.ts";
import { Outbox } from "./outbox.ts";
import { Quota } from "./quota.ts";
import { Session } from "./session.ts";
import type { ToolSet } from "./tool-sets.ts";

const IDLE_MS = 30 * 60_000;
const SWEEP_MS = 60_000;

export interface StoredSession {
  session: Session;
  outbox: Outbox;
  usedAt: number;
}

const isInUse = ({ session, outbox }: StoredSession): boolean => outbox.hasStream || session.isAnswering;

/** The sessions of Streamable HTTP. No socket tells when their clients have left, so they expire and are evicted. */
export class SessionStore {
  readonly #core: Core;
  readonly #sessions = new Map<string, StoredSession>();
  readonly #quota = new Quota<StoredSession>("MCP sessions in use");

  constructor(core: Core, activity: Activity) {
    this.#core = core;
    const sweep = setInterval(() => {
      for (const stored of this.#sessions.values()) this.#closeIfIdle(stored);
    }, SWEEP_MS).unref();
    activity.atStop(() => {
      clearInterval(sweep);
      for (const { session } of this.#sessions.values()) session.close(SHUTTING_DOWN);
    });
  }

  open(ctx: Context, userId: number, tools: ToolSet): StoredSession {
    // Hosts seldom end their sessions, so the one that has lain unused the longest makes way.
    if (!this.#quota.hasRoomFor(userId)) {
      const unused = this.#quota.heldBy(userId).filter((stored) => !isInUse(stored));
      unused.sort((a, b) => a.usedAt - b.usedAt)[0]?.session.close();
    }
    const outbox = new Outbox(() => {
      this.#sessions.delete(session.id);
      release();
    });
    const session: Session = new Session(ctx, outbox, tools);
    const stored = { session, outbox, usedAt: this.#core.now().getTime() };
    const release = this.#quota.acquire(userId, stored);
    this.#sessions.set(session.id, stored);
    return stored;
  }

  find(id: string): StoredSession | undefined {
    const stored = this.#sessions.get(id);
    if (stored) this.#closeIfIdle(stored);
    return this.#sessions.get(id);
  }

  touch(stored: StoredSession): void {
    stored.usedAt = this.#core.now().getTime();
  }

  #closeIfIdle(stored: StoredSession): void {
    if (!isInUse(stored) && this.#core.now().getTime() - stored.usedAt >= IDLE_MS) stored.session.close();
  }
}
