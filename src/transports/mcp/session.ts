import { randomSecret } from "../../core/access/tokens.ts";
import { admit, type Sender, toRefusal } from "../../core/admission.ts";
import type { Context, Core } from "../../core/context.ts";
import { Connection } from "../../core/events/connection.ts";
import type { Event } from "../../core/events/event.ts";
import { subscribeLive } from "../../core/events/live.ts";
import type { LiveKind } from "../../core/events/log.ts";
import { updateOf, uriOf } from "./resources.ts";
import { logMessage, notification, RPC, RpcError } from "./rpc.ts";

/** Where a session's notifications go. */
export interface Outlet {
  message(message: object): Promise<void>;
  end(reason?: string): void;
}

/** One MCP client: the revision that it speaks, and what it has subscribed to. */
export class Session {
  readonly id = randomSecret(24);
  readonly userId: number | null;
  /** What a client speaks that never says. */
  revision = "2024-11-05";

  readonly #core: Core;
  readonly #outlet: Outlet;
  readonly #subscriptions = new Map<LiveKind, AbortController>();
  #connection: Connection | null = null;
  #closed = false;

  constructor({ core, caller }: Context, outlet: Outlet) {
    this.#core = core;
    this.#outlet = outlet;
    this.userId = caller?.id ?? null;
  }

  async subscribe(sender: Sender, kind: LiveKind): Promise<void> {
    const ctx = await admit(this.#core, sender);
    if (!ctx.caller) throw new RpcError(RPC.internal, "Authentication required for subscriptions");
    if (this.#closed || this.#subscriptions.has(kind)) return;
    this.#connection ??= new Connection(ctx, sender.secret, (reason) => this.close(reason.message));

    const ending = new AbortController();
    const send = (_: Context, event: Event): Promise<void> =>
      this.#outlet.message(notification("notifications/resources/updated", updateOf(kind, event)));
    const fail = (error: unknown): void =>
      void this.#outlet.message(
        logMessage(`the subscription to ${uriOf(kind)} has ended: ${toRefusal(this.#core, error).message}`),
      );
    ending.signal.addEventListener("abort", () => this.#subscriptions.delete(kind), { once: true });
    this.#subscriptions.set(kind, ending);
    try {
      subscribeLive(ctx, kind, this.#connection.open(ending, send, fail));
    } catch (error) {
      ending.abort();
      throw error;
    }
  }

  unsubscribe(kind: LiveKind): void {
    this.#subscriptions.get(kind)?.abort();
  }

  close(reason?: string): void {
    this.#closed = true;
    this.#connection?.close();
    this.#outlet.end(reason);
  }
}
