import {
  type JSONRPCRequest,
  type McpHttpHandler,
  type RequestId,
  SERVER_INFO_META_KEY,
  SUBSCRIPTION_ID_META_KEY,
  type SubscriptionsAcknowledgedNotification,
} from "@modelcontextprotocol/server";
import { countRequest } from "../../core/access/admission.ts";
import { Connection } from "../../core/delivery/connection.ts";
import { subscribeLive } from "../../core/delivery/live.ts";
import type { Context, Core } from "../../core/kernel/context.ts";
import type { Event } from "../../core/kernel/event.ts";
import { errorResponse } from "../../mcp/messages.ts";
import type { Activity } from "../activity.ts";
import { EventStream } from "../http/event-stream.ts";
import { HttpRefusal, sendJson } from "../http/exchange.ts";
import { endWithHostToken } from "./expiry.ts";
import { type AuthenticatedExchange, SHUTTING_DOWN } from "./http.ts";
import { Quota } from "./quota.ts";
import { kindAt, updateOf } from "./resources.ts";
import { SERVER_INFO, toProtocolError } from "./server.ts";
import { callHandler, createHandler, sendResponse } from "./stateless-handler.ts";

/** A `subscriptions/listen` that the SDK has accepted. */
interface Accepted {
  request: JSONRPCRequest;
  handler: McpHttpHandler;
  acknowledgment: SubscriptionsAcknowledgedNotification;
  /** The JSON of the next message that the SDK has written. */
  nextMessage: () => Promise<string>;
}

/**
 * The streams of `subscriptions/listen`. A handler of the SDK tells every event to all its streams, and never waits for
 * a reader. So each stream has its own, which is given one event of its user at a time, as the socket takes them.
 */
export class ListenStreams {
  readonly #core: Core;
  readonly #activity: Activity;
  readonly #quota = new Quota<Connection>("listening streams");

  constructor(core: Core, activity: Activity) {
    this.#core = core;
    this.#activity = activity;
  }

  async open(exchange: AuthenticatedExchange, request: JSONRPCRequest): Promise<void> {
    const handler = createHandler(this.#core);
    const response = await callHandler(handler, exchange, request);
    if (!response.body || response.headers.get("content-type") !== "text/event-stream")
      return sendResponse(exchange, response);
    const nextMessage = messageReader(response.body);
    try {
      this.#relay(exchange, { request, handler, acknowledgment: JSON.parse(await nextMessage()), nextMessage });
    } catch (error) {
      await handler.close();
      if (error instanceof HttpRefusal) throw error;
      sendJson(exchange.res, 200, errorResponse(request.id, toProtocolError(this.#core, error)));
    }
  }

  /** Throws, with nothing sent, unless the caller may have all that was asked for. */
  #relay({ res, ctx, sender, userId }: AuthenticatedExchange, accepted: Accepted): void {
    const { request, handler, acknowledgment, nextMessage } = accepted;
    countRequest(this.#core, userId);
    const { notifications } = acknowledgment.params;
    notifications.resourceSubscriptions &&= [...new Set(notifications.resourceSubscriptions)];
    const kinds = notifications.resourceSubscriptions?.map(kindAt) ?? [];

    // This function never yields, so the stream is there and acknowledged before a delivery or an end can come.
    const fail = (error: unknown): void => stream.end(toProtocolError(this.#core, error).message);
    const connection = new Connection(ctx, sender.secret, fail);
    let release: () => void;
    try {
      for (const kind of kinds) {
        const send = async (_: Context, event: Event): Promise<void> => {
          const params = updateOf(kind, event);
          handler.bus.publish({ kind: "resource_updated", uri: params.uri, params });
          await stream.send("message", await nextMessage());
        };
        subscribeLive(ctx, kind, connection.open(new AbortController(), send, fail));
      }
      release = this.#quota.acquire(userId, connection);
    } catch (error) {
      connection.close();
      throw error;
    }

    const stream = new EventStream(res, (reason) => lastMessage(request.id, reason));
    endWithHostToken(ctx.caller, stream);
    const forget = this.#activity.addStream(this.#core, "sse", () => stream.end(SHUTTING_DOWN));
    void stream.closed.then(() => {
      connection.close();
      void handler.close();
      forget();
      release();
    });
    void stream.message(acknowledgment);
  }
}

/** The SDK ends a stream without a reason, and too late for a shutdown, which closes the sockets at once. */
function lastMessage(id: RequestId, reason: string): object {
  if (reason !== SHUTTING_DOWN) return errorResponse(id, new Error(reason));
  const _meta = { [SUBSCRIPTION_ID_META_KEY]: id, [SERVER_INFO_META_KEY]: SERVER_INFO };
  return { jsonrpc: "2.0", id, result: { resultType: "complete", _meta } };
}

/** The SDK writes each server-sent event as one chunk. */
function messageReader(body: ReadableStream<Uint8Array>): () => Promise<string> {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  return async () => {
    const event = decoder.decode((await reader.read()).value);
    return event.slice(event.indexOf("{"), event.lastIndexOf("}") + 1);
  };
}
