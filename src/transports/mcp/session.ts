import { INTERNAL_ERROR, ProtocolError, type Server } from "@modelcontextprotocol/server";
import { admit } from "../../core/access/admission.ts";
import { randomSecret } from "../../core/access/tokens.ts";
import { Connection } from "../../core/delivery/connection.ts";
import { subscribeLive } from "../../core/delivery/live.ts";
import type { Context, Core, Sender } from "../../core/kernel/context.ts";
import { toRefusal } from "../../core/kernel/errors.ts";
import type { Event } from "../../core/kernel/event.ts";
import type { LiveKind } from "../../core/kernel/log.ts";
import { errorNotice } from "../../mcp/messages.ts";
import { ReplyTransport } from "../../mcp/transport.ts";
import { updateOf, uriOf } from "./resources.ts";
import { alsoGoneOn, SenderInfo } from "./sender.ts";
import { createServer, type ServedSession } from "./server.ts";
import type { ToolSet } from "./tool-sets.ts";

/** Where a session's notifications go. */
export interface NotificationSink {
  /** Resolves once the client listens, or the signal aborts. A sink whose client always listens has none. */
  writable?(signal: AbortSignal): Promise<void>;
  /** Resolves once the socket has taken it. */
  message(message: object): Promise<void>;
  end(reason?: string): void;
}

interface Subscriber {
  connection: Connection;
  subscriptions: Map<LiveKind, AbortController>;
}

/** One client with a session: the SDK's server for it, and its user's events that it has subscribed to. */
export class Session implements ServedSession {
  readonly id = randomSecret(24);
  readonly userId: number | null;

  readonly #core: Core;
  readonly #sink: NotificationSink;
  readonly #server: Server;
  readonly #transport: ReplyTransport;
  readonly #connected: Promise<void>;
  /** By user. A stream with no credential has one for each user who has posted a subscription to it. */
  readonly #subscribers = new Map<number, Subscriber>();
  readonly #requests = new Set<AbortController>();
  #closed = false;

  constructor({ core, caller }: Context, sink: NotificationSink, tools: ToolSet) {
    this.userId = caller?.id ?? null;
    this.#core = core;
    this.#sink = sink;
    this.#server = createServer(core, tools, this);
    this.#transport = new ReplyTransport((notification) => sink.message(notification));
    this.#connected = this.#server.connect(this.#transport);
  }

  get revision(): string {
    return this.#transport.revision;
  }

  get isAnswering(): boolean {
    return this.#requests.size > 0;
  }

  /** The response to one message. Null where it asks for none, or was cancelled. */
  async receive(message: unknown, sender: Sender): Promise<object | null> {
    const request = new AbortController();
    if (this.#closed) request.abort();
    this.#requests.add(request);
    try {
      await this.#connected;
      const authInfo = new SenderInfo(alsoGoneOn(sender, () => request.signal));
      return await this.#transport.receive(message, { authInfo });
    } finally {
      this.#requests.delete(request);
    }
  }

  async subscribe(sender: Sender, kind: LiveKind): Promise<void> {
    const ctx = await admit(this.#core, sender);
    if (!ctx.caller) throw new ProtocolError(INTERNAL_ERROR, "Authentication required for subscriptions");
    if (this.#closed) return;
    const { connection, subscriptions }: Subscriber = this.#subscribers.get(ctx.caller.id) ?? {
      connection: new Connection(ctx, sender.secret, (reason) => this.close(reason.message)),
      subscriptions: new Map(),
    };
    this.#subscribers.set(ctx.caller.id, { connection, subscriptions });
    if (subscriptions.has(kind)) return;

    const ending = new AbortController();
    const send = async (_: Context, event: Event): Promise<void> => {
      await this.#sink.writable?.(ending.signal);
      if (!ending.signal.aborted) await this.#server.sendResourceUpdated(updateOf(kind, event));
    };
    const fail = (error: unknown): void =>
      void this.#server.notification(
        errorNotice(`the subscription to ${uriOf(kind)} has ended: ${toRefusal(this.#core, error).message}`),
      );
    ending.signal.addEventListener("abort", () => subscriptions.delete(kind), { once: true });
    subscriptions.set(kind, ending);
    try {
      subscribeLive(ctx, kind, connection.open(ending, send, fail));
    } catch (error) {
      ending.abort();
      throw error;
    }
  }

  unsubscribe(kind: LiveKind): void {
    for (const { subscriptions } of this.#subscribers.values()) subscriptions.get(kind)?.abort();
  }

  /**
   * Ends the waits of the requests under way, and lets them answer. Closing the SDK's server, which holds nothing that
   * needs it, would drop their responses, and with them the news that a mutation took effect.
   */
  close(reason?: string): void {
    this.#closed = true;
    for (const { connection } of this.#subscribers.values()) connection.close();
    for (const request of this.#requests) request.abort();
    this.#sink.end(reason);
  }
}
