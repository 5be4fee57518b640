import { setTimeout as sleep } from "node:timers/promises";
import {
  Client,
  type FetchLike,
  type Notification,
  type Request,
  type Result,
  StreamableHTTPClientTransport,
  type SubscriptionFilter,
  specTypeSchemas,
} from "@modelcontextprotocol/client";
import { mcpUrlOf } from "../mcp/address.ts";
import { STATELESS_REVISION } from "../mcp/revisions.ts";
import { VERSION } from "../version.ts";
import type { Credential } from "./mcp-credential.ts";
import { explainFailure, ServerUnavailable } from "./mcp-failures.ts";

export interface Listener {
  /** Called once, before the first update. */
  acknowledged(filter: SubscriptionFilter): void;
  /** Gets the params of a `notifications/resources/updated`, and resolves once the host has taken it. */
  updated(params: Notification["params"]): Promise<void>;
}

/** How long a request waits for a server that is away. Hosts give up after a minute. */
const RETRY_FOR_MS = 20_000;
const LONGEST_PAUSE_MS = 2000;
/** Longer than any long poll, which the SDK's default is not. */
const TIMEOUT_MS = 300_000;

/** The server, as the bridge sees it. It is spoken to in the stateless revision, so a restart loses no session. */
export class Upstream {
  readonly #credential: Credential;
  readonly #url: URL;
  readonly #log: (line: string) => void;

  constructor(credential: Credential, tools: string | undefined, log: (line: string) => void) {
    this.#url = mcpUrlOf(credential.url, tools);
    this.#credential = credential;
    this.#log = log;
  }

  /** The result of a request. It is sent again only where that cannot repeat a change. */
  async request({ method, params }: Request, signal: AbortSignal): Promise<Result> {
    const isMutation = method === "tools/call" && /^(mutate$|create_)/.test(String(params?.name));
    const giveUpAt = Date.now() + RETRY_FOR_MS;
    for (let failures = 0; ; failures++) {
      try {
        return await this.#withClient(fetch, (client) =>
          client.request({ method, params }, specTypeSchemas.Result, { signal, timeout: TIMEOUT_MS }),
        );
      } catch (thrown) {
        signal.throwIfAborted();
        const error = explainFailure(thrown, this.#credential.url, isMutation);
        if (!(error instanceof ServerUnavailable) || Date.now() > giveUpAt) throw error;
        if (failures === 0) this.#log(`${error.message}; trying again`);
      }
      await backOff(failures, signal);
    }
  }

  /**
   * Keeps a `subscriptions/listen` open across restarts of the server. It ends only by throwing: where the signal
   * aborts, or the server refuses a new stream.
   */
  async listen(filter: SubscriptionFilter, signal: AbortSignal, { acknowledged, updated }: Listener): Promise<never> {
    let wasOpen = false;
    const opened = (honoured: SubscriptionFilter): void => {
      // Each resource may have changed while there was no stream, so the host is told to read it.
      if (wasOpen) for (const uri of honoured.resourceSubscriptions ?? []) void updated({ uri });
      else acknowledged(honoured);
      wasOpen = true;
    };
    for (let failures = 0; ; failures++) {
      try {
        // However an open stream ends, it is opened anew: a token that has run out may be renewed.
        await this.#listenOnce(filter, signal, { acknowledged: opened, updated });
        signal.throwIfAborted();
        this.#log("the stream of notifications has ended; opening it again");
        failures = 0;
      } catch (thrown) {
        signal.throwIfAborted();
        const error = explainFailure(thrown, this.#credential.url, false);
        if (!(error instanceof ServerUnavailable)) throw error;
      }
      await backOff(failures, signal);
    }
  }

  #listenOnce(filter: SubscriptionFilter, signal: AbortSignal, listener: Listener): Promise<void> {
    let delivered: Promise<unknown> = Promise.resolve();
    return this.#withClient(
      pacedFetch(() => delivered),
      async (client) => {
        const opening = client.listen(filter, { signal });
        const acknowledged = opening.then(({ honoredFilter }) => listener.acknowledged(honoredFilter));
        // A handler for the method itself would get the params without `contents`.
        client.fallbackNotificationHandler = async ({ params: { _meta, ...params } = {} }) => {
          delivered = acknowledged.then(() => listener.updated(params));
          await delivered;
        };
        await acknowledged;
        await (await opening).closed;
      },
    );
  }

  /** A stateless client needs no handshake, so each try has its own, and shares no state with the others. */
  async #withClient<T>(fetch: FetchLike, use: (client: Client) => Promise<T>): Promise<T> {
    const client = new Client({ name: "arp-mcp", version: VERSION });
    const transport = new StreamableHTTPClientTransport(this.#url, {
      authProvider: this.#credential.authProvider(),
      fetch,
    });
    const discover = { supportedVersions: [STATELESS_REVISION], capabilities: {} };
    await client.connect(transport, { prior: { kind: "modern", discover } });
    try {
      return await use(client);
    } finally {
      await client.close();
    }
  }
}

const backOff = (failures: number, signal: AbortSignal): Promise<void> =>
  sleep(Math.min(50 * 2 ** failures, LONGEST_PAUSE_MS), undefined, { signal });

/** The SDK reads a stream as fast as it comes. This leaves what a slow host has not taken with the server, which bounds it. */
function pacedFetch(ready: () => Promise<unknown>): FetchLike {
  return async (url, init) => {
    const response = await fetch(url, init);
    if (!response.ok || !response.body) return response;
    const paced = new TransformStream<Uint8Array, Uint8Array>({
      async transform(chunk, controller) {
        await ready();
        controller.enqueue(chunk);
      },
    });
    return new Response(response.body.pipeThrough(paced), response);
  };
}
