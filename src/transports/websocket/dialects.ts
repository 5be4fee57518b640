import type { ResultError } from "../../graphql/errors.ts";

/** The two GraphQL subprotocols differ in little but their words, and in how strict they are. */

export type Intent = "init" | "start" | "stop" | "ping" | "pong" | "terminate";

export interface Dialect {
  intents: Record<string, Intent>;
  /** The type of a message that carries a result. */
  next: string;
  errorPayload(errors: ResultError[]): unknown;
  /** Sent after the acknowledgement, and then at intervals. */
  keepAlive: object | null;
  /** A strict dialect closes the socket on a breach of the protocol. The other answers with an error. */
  strict: boolean;
}

const CURRENT: Dialect = {
  intents: { connection_init: "init", subscribe: "start", complete: "stop", ping: "ping", pong: "pong" },
  next: "next",
  errorPayload: (errors) => errors,
  keepAlive: null,
  strict: true,
};

const OLDER: Dialect = {
  intents: { connection_init: "init", start: "start", stop: "stop", connection_terminate: "terminate" },
  next: "data",
  errorPayload: ([first]) => first,
  keepAlive: { type: "ka" },
  strict: false,
};

export const SUBPROTOCOLS = ["graphql-transport-ws", "graphql-ws"];

/** A client that names no subprotocol is of the time when there was only one. */
export const dialectOf = (subprotocol: string): Dialect => (subprotocol === SUBPROTOCOLS[0] ? CURRENT : OLDER);
