import { createTransport, type SubscriptionClient, type Transport } from "@graphiql/toolkit";
import type { FormattedExecutionResult } from "graphql";
import { createClient } from "graphql-ws";
import { token } from "../console/api/session.ts";

const ENDPOINT = "/query";

/** A browser cannot set headers on a WebSocket, so each subscription opens its own and sends them in connection_init. */
function subscriptionClient(headers: Record<string, string>): SubscriptionClient {
  const client = createClient({
    url: location.origin.replace(/^http/, "ws") + ENDPOINT,
    connectionParams: headers,
    // Reconnecting in silence would hide the events missed in between.
    retryAttempts: 0,
  });
  return {
    iterate(request) {
      const results = client.iterate<Record<string, unknown>, Record<string, unknown>>(request);
      const next = results.next.bind(results);
      return Object.assign(results, { next: () => next().catch(explain) });
    },
  };
}

/** graphql-ws fails with the socket's own event, which GraphiQL would show as `{ "isTrusted": true }`. */
function explain(failure: unknown): { value: FormattedExecutionResult } {
  if (!(failure instanceof Event)) throw failure;
  const reason = failure instanceof CloseEvent ? `${failure.code} ${failure.reason}` : "the server is unreachable";
  return { value: { errors: [{ message: `the connection closed: ${reason}` }] } };
}

/** The console's sign-in, unless the tab has a credential of its own. */
function signed(headers: Record<string, string> = {}): Record<string, string> {
  const hasOwn = Object.keys(headers).some((name) => name.toLowerCase() === "authorization");
  return hasOwn || token.get() === null ? headers : { ...headers, Authorization: `Bearer ${token.get()}` };
}

export const transport: Transport = {
  url: ENDPOINT,
  method: "POST",
  supportedMethods: ["POST"],
  send: (request) =>
    createTransport({
      url: ENDPOINT,
      supportedMethods: ["POST"],
      enableIncrementalDelivery: false,
      subscriptionClient: subscriptionClient(signed(request.headers)),
    }).send({ ...request, headers: signed(request.headers) }),
};
