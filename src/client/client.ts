import type { Client as Socket } from "graphql-ws";
import { ArpError, type ResponseError } from "./error.ts";
import type * as Schema from "./generated/schema.ts";
import { type Selected, toOperation } from "./selection.ts";
import { type ConnectionState, openSocket, streamOf } from "./socket.ts";

export interface ClientOptions {
  /** The server, with or without `/query`. Default: http://localhost:8080. */
  url?: string | undefined;
  /** A token or an API key. */
  token?: string | undefined;
  /** Hears the socket of the subscriptions. Events between `reconnecting` and `connected` are in the inbox only. */
  onConnection?: ((state: ConnectionState) => void) | undefined;
  fetch?: typeof fetch | undefined;
}

export interface RequestOptions {
  signal?: AbortSignal | undefined;
  /** For an agent: the id of the event that it is answering. */
  cause?: string | undefined;
}

export interface RawResponse {
  data?: unknown;
  errors?: ResponseError[];
}

export const DEFAULT_URL = "http://localhost:8080";

/** The server's address without `/query`. Throws where the text is no http(s) URL. */
export function baseUrlOf(url: string): string {
  if (!/^https?:\/\//i.test(url.trim()) || !URL.canParse(url))
    throw new TypeError(`${JSON.stringify(url)} is not an http or https URL`);
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/(\/query)?\/*$/, "");
}

/** The API, typed from its schema. It runs in Node and in a browser. */
export class ArpClient {
  readonly url: string;
  token: string | undefined;
  readonly #options: ClientOptions;
  #socket: Promise<Socket> | undefined;

  constructor(options: ClientOptions = {}) {
    this.url = baseUrlOf(options.url ?? DEFAULT_URL);
    this.token = options.token;
    this.#options = options;
  }

  /** Signs in, and uses the token from now on. */
  async login(email: string, password: string, options?: RequestOptions): Promise<string> {
    const { login } = await this.mutate({ login: { $: { email, password }, token: true } }, options);
    this.token = login.token;
    return login.token;
  }

  /** `query({ tasks: { $: { first: 20 }, id: true, assignee: { email: true } } })` */
  async query<S extends Schema.QuerySelection>(
    selection: S,
    options?: RequestOptions,
  ): Promise<Selected<Schema.Query, S>> {
    const { query, variables } = toOperation("Query", selection);
    return this.request(query, variables, options);
  }

  async mutate<S extends Schema.MutationSelection>(
    selection: S,
    options?: RequestOptions,
  ): Promise<Selected<Schema.Mutation, S>> {
    const { query, variables } = toOperation("Mutation", selection);
    return this.request(query, variables, options);
  }

  /** Goes on across lost connections, until the loop is left or the signal aborts. */
  subscribe<S extends Schema.SubscriptionSelection>(
    selection: S,
    options?: Pick<RequestOptions, "signal">,
  ): AsyncGenerator<Selected<Schema.Subscription, S>> {
    const { query, variables } = toOperation("Subscription", selection);
    return this.stream(query, variables, options);
  }

  /** The data of a query or mutation written as GraphQL. Throws an `ArpError` on any error. */
  async request<T = unknown>(query: string, variables?: Record<string, unknown>, options?: RequestOptions): Promise<T> {
    const { data, errors } = await this.send(query, variables, options);
    if (errors) throw new ArpError(errors);
    return data as T;
  }

  /** The results of a subscription written as GraphQL. */
  stream<T = unknown>(
    query: string,
    variables: Record<string, unknown> = {},
    options?: Pick<RequestOptions, "signal">,
  ): AsyncGenerator<T> {
    this.#socket ??= openSocket(
      this.url,
      () => this.token,
      (state) => this.#options.onConnection?.(state),
    );
    return streamOf(this.#socket, { query, variables }, options?.signal) as AsyncGenerator<T>;
  }

  /** The response as it came, with both its data and its errors. Throws only where there was none. */
  async send(
    query: string,
    variables?: Record<string, unknown>,
    { signal, cause }: RequestOptions = {},
  ): Promise<RawResponse> {
    const headers: Record<string, string> = { "content-type": "application/json" };
    if (cause) headers["arp-cause"] = cause;
    if (this.token) {
      // The runtime's own error would repeat the token.
      if (/[^\x20-\x7e]/.test(this.token.trim()))
        throw ArpError.of("UNAUTHENTICATED", "the token has characters that no token has");
      headers.authorization = `Bearer ${this.token.trim()}`;
    }
    const request = { method: "POST", headers, body: await bodyOf({ query, variables }), signal };
    const send = this.#options.fetch ?? fetch;
    let status: number;
    let text: string;
    try {
      const response = await send(`${this.url}/query`, request);
      [status, text] = [response.status, await response.text()];
    } catch (error) {
      signal?.throwIfAborted();
      const { cause, code, message } = error as {
        cause?: { code?: string; message?: string };
        code?: string;
        message?: string;
      };
      throw ArpError.of(
        "UNREACHABLE",
        `cannot reach the server at ${this.url} (${cause?.code ?? cause?.message ?? code ?? message})`,
        error,
      );
    }
    const response = parseResponse(text);
    if (response) return response;
    throw ArpError.of(
      "UNREACHABLE",
      `the server at ${this.url} gave no GraphQL answer (HTTP ${status}); is it an ARP server?`,
    );
  }

  /** The URL of an upload or a download, at the address under which this client reaches the server. */
  fileUrl(signedUrl: string): string {
    return this.url + signedUrl.slice(signedUrl.lastIndexOf("/files/"));
  }

  /** Ends the subscriptions. */
  async close(): Promise<void> {
    const socket = await this.#socket;
    this.#socket = undefined;
    await Promise.resolve(socket?.dispose()).catch(() => {});
  }
}

/** The command line and the console pass large numbers as they were typed. Few requests have one, so its code loads late. */
async function bodyOf(request: object): Promise<string> {
  const json = JSON.stringify(request);
  if (!/\d[\d.]{15}/.test(json)) return json;
  return (await import("../core/values/write-json.ts")).writeJson(request);
}

function parseResponse(text: string): RawResponse | null {
  try {
    const response = JSON.parse(text);
    return response.data !== undefined || Array.isArray(response.errors) ? response : null;
  } catch {
    return null;
  }
}
