import { setTimeout as sleep } from "node:timers/promises";
import {
  type Client,
  isJSONRPCRequest,
  type JSONRPCMessage,
  ProtocolError,
  type RequestId,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Transport,
} from "@modelcontextprotocol/client";
import type { Way } from "../../../mcp/client/connection.ts";
import { CallError, tooLarge } from "../call-error.ts";
import type { OpenConnector } from "../lookup.ts";
import { cutOff } from "../wire.ts";
import { boundedFetch } from "./fetch.ts";
import { Turns } from "./turns.ts";

/** The SDK's two transports, made to fail a request whose answer cannot come. By themselves they wait for its timeout. */

const GOODBYE_MS = 2000;

/** The newer transport goes first, unless the address looks like the older one's. */
export function waysTo(connector: OpenConnector): Way[] {
  const streamable: Way[] = [
    { mode: "legacy", transport: () => new Streamable(connector) },
    { mode: "auto", transport: () => new Streamable(connector) },
  ];
  const sse: Way = { mode: "legacy", transport: () => new Sse(connector) };
  return /\/sse\/?$/.test(new URL(connector.url).pathname) ? [sse, ...streamable] : [...streamable, sse];
}

/** Lets the server free the session, if it answers soon. */
export async function endSession(client: Client): Promise<void> {
  const { transport } = client;
  if (transport instanceof Streamable)
    await Promise.race([transport.terminateSession().catch(() => {}), sleep(GOODBYE_MS, null, { ref: false })]);
  await client.close();
}

/** The SDK's one way to end a single request is an answer to it. This one carries our error, which no server can send. */
function fail(transport: Transport, id: RequestId, failure: CallError): void {
  transport.onmessage?.({ jsonrpc: "2.0", id, error: { code: -32_603, message: failure.message, data: { failure } } });
}

export function failureIn(error: unknown): CallError | null {
  const failure: unknown = error instanceof ProtocolError && Reflect.get(Object(error.data), "failure");
  return failure instanceof CallError ? failure : null;
}

type SendOptions = Parameters<StreamableHTTPClientTransport["send"]>[1];

class Streamable extends StreamableHTTPClientTransport {
  readonly #connector: OpenConnector;
  readonly #turns: Turns;
  /** Of each request whose answer is awaited. */
  readonly #streams = new Map<unknown, AbortController>();

  constructor(connector: OpenConnector) {
    const turns = new Turns();
    const fetch = boundedFetch(connector, {
      beforeParsing: turns.beforeParsing,
      onTooLarge: (id) => {
        fail(this, id, tooLarge(connector));
        this.#streams.get(id)?.abort();
      },
      onWhole: (id) => this.#streams.delete(id),
    });
    super(new URL(connector.url), { fetch });
    this.#turns = turns;
    this.#connector = connector;
  }

  override async send(message: JSONRPCMessage | JSONRPCMessage[], options?: SendOptions): Promise<void> {
    if (Array.isArray(message) || !isJSONRPCRequest(message)) {
      // A server does not answer a cancelled request, and would leave its stream open.
      if ("method" in message && message.method === "notifications/cancelled")
        this.#streams.get(message.params?.requestId)?.abort();
      return super.send(message, options);
    }
    const { id } = message;
    this.#turns.note(message);
    const stream = new AbortController();
    const forget = (): boolean => this.#streams.delete(id);
    this.#streams.set(id, stream);
    stream.signal.addEventListener("abort", forget);
    options?.requestSignal?.addEventListener("abort", () => stream.abort());
    const onRequestStreamEnd = (): void => {
      forget();
      // The SDK drops this where the request has had its answer.
      fail(this, id, cutOff(this.#connector, "its stream ended"));
    };
    try {
      await super.send(message, { ...options, requestSignal: stream.signal, onRequestStreamEnd });
    } catch (error) {
      forget();
      throw error;
    }
  }
}

class Sse extends SSEClientTransport {
  readonly #turns: Turns;
  readonly #sending = new Set<Promise<void>>();
  readonly #fetching: { failure?: CallError };

  constructor(connector: OpenConnector) {
    const turns = new Turns();
    const fetch = boundedFetch(connector, {
      beforeParsing: turns.beforeParsing,
      onTooLarge: (id) => fail(this, id, tooLarge(connector)),
      // The session ends with its stream. The SDK would open another, which knows nothing of the requests under way.
      // Those that are just setting out first learn whether they arrive, so that not all of them are left in doubt.
      onStreamEnd: () => void Promise.allSettled(this.#sending).then(() => setImmediate(() => this.close())),
    });
    const fetching: { failure?: CallError } = {};
    const noteFailure = (error: unknown): never => {
      if (error instanceof CallError) fetching.failure = error;
      throw error;
    };
    super(new URL(connector.url), { fetch: (url, init) => fetch(url, init).catch(noteFailure) });
    this.#turns = turns;
    this.#fetching = fetching;
  }

  /** Of a failure to open its stream the SDK keeps only the words, which would lose a `Retry-After`. */
  override async start(): Promise<void> {
    try {
      await super.start();
    } catch (error) {
      throw this.#fetching.failure ?? error;
    }
  }

  override send(message: JSONRPCMessage): Promise<void> {
    this.#turns.note(message);
    const sending = super.send(message).finally(() => this.#sending.delete(sending));
    this.#sending.add(sending);
    return sending;
  }
}
