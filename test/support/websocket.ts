import { once } from "node:events";
import { createClient } from "graphql-ws";
import { SubscriptionClient } from "subscriptions-transport-ws";
import { onTestFinished } from "vitest";
import WebSocket from "ws";
import { Arrivals } from "./arrivals.ts";

/** Call these inside a test: what they open is closed when it ends. */

export const CURRENT = "graphql-transport-ws";
export const OLDER = "graphql-ws";
export const PROTOCOLS = [CURRENT, OLDER];

const addressOf = (url, path) => url.replace(/^http/, "ws") + path;

function libraryClient(protocol, url, connectionParams, Socket) {
  if (protocol === CURRENT) {
    const options = { url, connectionParams, webSocketImpl: Socket, lazy: false, retryAttempts: 0 };
    const client = createClient({ ...options, onNonLazyError: () => {} });
    return { start: (request, sink) => client.subscribe(request, sink), close: () => client.terminate() };
  }
  const client = new SubscriptionClient(url, { connectionParams }, Socket);
  return { start: (request, sink) => client.request(request).subscribe(sink).unsubscribe, close: () => client.close() };
}

/** One socket of an actor, through the client library of the subprotocol. `closed` gives `{ code, reason }`. */
export function connectSocket(actor, { protocol = CURRENT, path = "/query", params = actor.headers, headers } = {}) {
  let onClose = () => {};
  const closed = new Promise((resolve) => {
    onClose = resolve;
  });
  class Socket extends WebSocket {
    constructor(url, protocols) {
      super(url, protocols, { headers });
      this.on("error", () => {}).on("close", (code, reason) => onClose({ code, reason: String(reason) }));
    }
  }
  const client = libraryClient(protocol, addressOf(actor.url, path), params, Socket);
  onTestFinished(client.close);

  /** The whole result of a query or a mutation, or `{ errors }` where an operation is refused. */
  const send = (query, variables) =>
    new Promise((resolve, reject) => {
      const error = (errors) => "code" in errors || resolve({ errors: [errors].flat() });
      client.start({ query, variables }, { next: resolve, error, complete: () => {} });
      closed.then((why) => reject(new Error(`the socket closed: ${why.code} ${why.reason}`)));
    });

  /** Resolves once it is open. An item is the root field's value, or the whole result where that has errors. */
  const subscribe = async (query, variables) => {
    const subscription = Object.assign(new Arrivals(), { closed, errors: undefined });
    subscription.stop = client.start(
      { query, variables },
      {
        next: (result) => subscription.push(result.errors ? result : Object.values(result.data)[0]),
        error: (errors) => {
          if ("code" in errors) return;
          subscription.errors = [errors].flat();
          subscription.end(errors);
        },
        complete: () => subscription.end("completed"),
      },
    );
    closed.then((why) => subscription.end(why));
    // Neither subprotocol acknowledges a subscription, but the server opens it before it answers a later query.
    await send("{ me { id } }");
    const [error] = subscription.errors ?? [];
    if (error) throw new Error(`${error.extensions.code}: ${error.message}`);
    return subscription;
  };

  return { send, subscribe, closed, close: client.close };
}

/** One subscription on a socket of its own: `{ items, next(), take(count), find(matches), stop(), closed }`. */
export function subscribe(actor, query, { variables, ...options } = {}) {
  return connectSocket(actor, options).subscribe(query, variables);
}

/** A socket with no client library. Its items are the messages, less the keep-alives. */
export async function rawSocket(url, { protocol = CURRENT, path = "/query", headers } = {}) {
  const ws = new WebSocket(addressOf(url, path), protocol ?? [], { headers });
  const socket = Object.assign(new Arrivals(), {
    ws,
    keepAlives: 0,
    send: (message) => ws.send(typeof message === "string" ? message : JSON.stringify(message)),
    closed: new Promise((resolve) => ws.on("close", (code, reason) => resolve({ code, reason: String(reason) }))),
    /** Sends `connection_init`, and returns the answer. */
    init: (payload) => {
      socket.send({ type: "connection_init", payload });
      return socket.next();
    },
    start: (id, query) => socket.send({ id, type: protocol === CURRENT ? "subscribe" : "start", payload: { query } }),
  });
  ws.on("error", () => {}).on("message", (data) => {
    const message = JSON.parse(data);
    if (message.type === "ka") socket.keepAlives++;
    else socket.push(message);
  });
  socket.closed.then((why) => socket.end(why));
  onTestFinished(() => ws.terminate());
  await once(ws, "open");
  return socket;
}
