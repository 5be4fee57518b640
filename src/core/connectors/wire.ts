import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { messageOf } from "../values/text.ts";
import { CallError } from "./call-error.ts";
import type { Headers } from "./headers.ts";
import type { OpenConnector } from "./lookup.ts";

/** One HTTP request to a connector's host. It follows no redirect, is never sent again, and knows whether it went out. */

export interface WireRequest {
  method: string;
  /** The path and the query, as they are to be sent. */
  target: string;
  headers: Headers;
  body: string | undefined;
  signal: AbortSignal | undefined;
  /**
   * Whether it may go over a connection that was kept open. A server may close one just as a request sets out, and that
   * looks the same as a failure after it took effect. So what must not happen twice gets a new connection.
   */
  isRepeatable: boolean;
  /** From now on the other side may have it. */
  onSent?: () => void;
}

/** Shorter than the five seconds for which most servers keep an idle connection. */
const KEPT = { keepAlive: true, timeout: 4000 };
const AGENTS = {
  http: { kept: new http.Agent(KEPT), fresh: new http.Agent() },
  // Each remembers its TLS sessions, which spares a new connection most of the handshake.
  https: { kept: new https.Agent(KEPT), fresh: new https.Agent() },
};

/** Resolves once the answer's headers are in. Throws a `CallError`, or the signal's reason. */
export function send(connector: OpenConnector, request: WireRequest): Promise<IncomingMessage> {
  const { method, target, headers, body, signal, isRepeatable, onSent } = request;
  const url = new URL(connector.url);
  const isSecure = url.protocol === "https:";
  const agent = AGENTS[isSecure ? "https" : "http"][isRepeatable ? "kept" : "fresh"];
  const payload = body === undefined ? undefined : Buffer.from(body);
  const length = payload && { "content-length": payload.length };
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    let wasSent = false;
    const markSent = (): void => {
      wasSent = true;
      onSent?.();
    };
    const options = { method, path: target, headers: { ...headers, ...length }, agent, signal };
    const outgoing = (isSecure ? https : http).request(url, options, resolve);
    outgoing.on("socket", (socket) => {
      if (outgoing.reusedSocket) markSent();
      else socket.once(isSecure ? "secureConnect" : "connect", markSent);
    });
    outgoing.on("error", (error) => {
      if (signal?.aborted) reject(signal.reason);
      else reject(wasSent ? cutOff(connector, error) : unreachable(connector, error));
    });
    outgoing.end(payload);
  });
}

/** A name with several addresses fails with a list of errors, and no message. */
function reasonOf(connector: OpenConnector, error: unknown): string {
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  return connector.redact(messageOf(first)).trim().slice(0, 300);
}

const unreachable = (connector: OpenConnector, error: unknown): CallError =>
  new CallError(`cannot connect to ${connector.label} (${reasonOf(connector, error)})`, {
    effect: "none",
    transient: true,
  });

export const cutOff = (connector: OpenConnector, error: unknown): CallError =>
  new CallError(
    `the connection to ${connector.label} was lost before its whole answer came (${reasonOf(connector, error)})`,
    {
      effect: "unknown",
      transient: true,
    },
  );
