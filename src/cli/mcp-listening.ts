import { isObject } from "../core/values/json.ts";
import { notification, RpcError, type RpcRequest } from "../mcp/rpc.ts";
import { Away, type Message, pause, resultOf, type Upstream } from "./mcp-upstream.ts";

export interface Listener {
  /** Called once, with the first acknowledgment. */
  acknowledged(message: Message): void | Promise<void>;
  updated(message: object): Promise<void>;
}

/**
 * Keeps a `subscriptions/listen` open across restarts of the server. It ends only by throwing: where the signal aborts,
 * or the server refuses a new stream.
 */
export async function keepListening(
  upstream: Upstream,
  request: RpcRequest,
  signal: AbortSignal,
  listener: Listener,
): Promise<never> {
  let wasOpen = false;
  for (let failures = 0; ; failures++) {
    let isOpen = false;
    try {
      for await (const message of upstream.send(request, signal)) {
        if (message.method === "notifications/subscriptions/acknowledged") {
          if (wasOpen) for (const hint of hintsAfterGap(message)) await listener.updated(hint);
          else await listener.acknowledged(message);
          isOpen = wasOpen = true;
          failures = 0;
        } else if (message.method) await listener.updated(message);
        else resultOf(message);
      }
    } catch (error) {
      // An open stream that ends with an error is opened anew: a token that has run out may be renewed.
      if (!(error instanceof Away || (isOpen && error instanceof RpcError))) throw error;
    }
    if (isOpen) upstream.log("the stream of notifications has ended; opening it again");
    await pause(failures, signal);
  }
}

/** Each resource may have changed while there was no stream, so the host is told to read it. */
function hintsAfterGap({ params }: Message): object[] {
  const { notifications, _meta } = isObject(params) ? params : ({} as Message);
  const uris = isObject(notifications) ? notifications.resourceSubscriptions : null;
  return Array.isArray(uris) ? uris.map((uri) => notification("notifications/resources/updated", { uri, _meta })) : [];
}
