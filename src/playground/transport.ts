import { createTransport, type SubscriptionClient, type Transport } from "@graphiql/toolkit";
import { createClient } from "graphql-ws";

const ENDPOINT = "/query";

/** A browser cannot set headers on a WebSocket, so each subscription opens its own and sends them in connection_init. */
function subscriptionClient(headers: Record<string, string>): SubscriptionClient {
  return createClient({
    url: location.origin.replace(/^http/, "ws") + ENDPOINT,
    connectionParams: headers,
    // Reconnecting in silence would hide the events missed in between.
    retryAttempts: 0,
  });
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
      subscriptionClient: subscriptionClient(request.headers ?? {}),
    }).send(request),
};
