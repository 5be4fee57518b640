import type { Client } from "graphql-ws";
import { ArpError, type ResponseError } from "./error.ts";
import type { Operation } from "./selection.ts";

export type ConnectionState = "connected" | "reconnecting";

const LONGEST_WAIT_MS = 5000;
const PING_MS = 15_000;
const REFUSED = [4401, 4403];

const closeCodeOf = (event: unknown): number | undefined => (event as { code?: number } | undefined)?.code;

/** A WebSocket that connects again for as long as it takes, unless the credential is refused. Loaded on first use. */
export async function openSocket(
  url: string,
  token: () => string | undefined,
  onState: (state: ConnectionState) => void,
): Promise<Client> {
  const { createClient } = await import("graphql-ws");
  let silence: ReturnType<typeof setTimeout> | undefined;
  const client = createClient({
    url: `${url.replace(/^http/, "ws")}/query`,
    webSocketImpl: (globalThis as { WebSocket?: unknown }).WebSocket ?? (await import("ws")).default,
    connectionParams: () => ({ Authorization: token() && `Bearer ${token()}` }),
    retryAttempts: Number.POSITIVE_INFINITY,
    shouldRetry: (event) => !REFUSED.includes(closeCodeOf(event) ?? 0),
    retryWait: (retries) =>
      new Promise((resolve) =>
        setTimeout(resolve, Math.min(200 * 2 ** retries, LONGEST_WAIT_MS) * (0.5 + Math.random() / 2)),
      ),
    keepAlive: PING_MS,
    connectionAckWaitTimeout: PING_MS,
    on: {
      connected: () => onState("connected"),
      closed: (event) => {
        clearTimeout(silence);
        if (![1000, ...REFUSED].includes(closeCodeOf(event) ?? 0)) onState("reconnecting");
      },
      // A socket can die without a word, as when a laptop sleeps.
      ping: (received) => {
        if (!received) silence = setTimeout(() => client.terminate(), PING_MS);
      },
      pong: () => clearTimeout(silence),
    },
  });
  return client;
}

export async function* streamOf(
  opening: Promise<Client>,
  operation: Operation,
  signal?: AbortSignal,
): AsyncGenerator<unknown> {
  const client = await opening;
  if (signal?.aborted) return;
  const results = client.iterate(operation);
  const stop = (): void => void results.return?.();
  signal?.addEventListener("abort", stop);
  try {
    for await (const { data, errors } of results) {
      if (errors) throw errors;
      yield data;
    }
  } catch (error) {
    if (Array.isArray(error)) throw new ArpError(error as ResponseError[]);
    if (REFUSED.includes(closeCodeOf(error) ?? 0))
      throw ArpError.of("UNAUTHENTICATED", "unauthorized: authentication required");
    throw ArpError.of(
      "UNREACHABLE",
      `the subscription ended: ${(error as { reason?: string }).reason ?? error}`,
      error,
    );
  } finally {
    signal?.removeEventListener("abort", stop);
  }
}
