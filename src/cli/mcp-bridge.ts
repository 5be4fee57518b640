import { isObject } from "../core/values/json.ts";
import { hasBatches, META, negotiate, type SessionRevision, STATELESS, subscribed } from "../mcp/revisions.ts";
import {
  failure,
  idOf,
  logMessage,
  metaOf,
  parseMessage,
  type RequestId,
  RPC,
  RpcError,
  type RpcRequest,
  success,
} from "../mcp/rpc.ts";
import { keepListening } from "./mcp-listening.ts";
import type { Message, Upstream } from "./mcp-upstream.ts";

const toRpcError = (error: unknown): RpcError =>
  error instanceof RpcError ? error : new RpcError(RPC.internal, (error as Error).message);

/** Serves one host. A stateless request is passed on as it is; for a host that expects a session, this is the session. */
export class Bridge {
  readonly #upstream: Upstream;
  readonly #write: (message: object) => Promise<void>;
  readonly #requests = new Map<unknown, AbortController>();
  readonly #subscriptions = new Map<unknown, { ending: AbortController; opened: Promise<void> }>();
  #revision: SessionRevision = "2024-11-05";

  constructor(upstream: Upstream, write: (message: object) => Promise<void>) {
    this.#upstream = upstream;
    this.#write = write;
  }

  /** Resolves once the line is answered, and never rejects. */
  async receive(line: string): Promise<void> {
    let body: unknown;
    try {
      body = JSON.parse(line);
    } catch {
      return this.#write(failure(null, new RpcError(RPC.parse, "the line is not valid JSON")));
    }
    const batch = Array.isArray(body) && body.length > 0 && hasBatches(this.#revision) ? body : null;
    const answers = await Promise.all((batch ?? [body]).map((message) => this.#respond(message)));
    const responses = answers.filter((answer) => answer !== null);
    if (responses[0]) await this.#write(batch ? responses : responses[0]);
  }

  async #respond(message: unknown): Promise<object | null> {
    const ending = new AbortController();
    const { signal } = ending;
    let id: RequestId | undefined;
    try {
      const request = parseMessage(message);
      if (request?.method === "notifications/cancelled") this.#requests.get(request.params.requestId)?.abort();
      if (request?.id === undefined) return null;
      id = request.id;
      this.#requests.set(id, ending);
      const isStateless = META.revision in metaOf(request);
      return success(id, await (isStateless ? this.#passOn(request, signal) : this.#inSession(request, signal)));
    } catch (error) {
      return signal.aborted ? null : failure(idOf(message), toRpcError(error));
    } finally {
      if (this.#requests.get(id) === ending) this.#requests.delete(id);
    }
  }

  #passOn(request: RpcRequest, signal: AbortSignal): Promise<object> {
    return request.method === "subscriptions/listen"
      ? keepListening(this.#upstream, request, signal, { acknowledged: this.#write, updated: this.#write })
      : this.#upstream.ask(request, signal);
  }

  async #inSession({ method, params }: RpcRequest, signal: AbortSignal): Promise<object> {
    switch (method) {
      case "initialize": {
        this.#revision = negotiate(params.protocolVersion ?? this.#revision);
        const { capabilities, instructions, _meta } = await this.#upstream.ask(
          stateless("server/discover", {}),
          signal,
        );
        return {
          protocolVersion: this.#revision,
          serverInfo: isObject(_meta) ? _meta[META.server] : undefined,
          capabilities: { ...(isObject(capabilities) && capabilities), logging: {} },
          instructions,
        };
      }
      case "ping":
      case "logging/setLevel":
        return {};
      case "resources/subscribe":
        await this.#subscribe(params.uri).catch(asInSession);
        return subscribed(this.#revision, params.uri);
      case "resources/unsubscribe":
        this.#subscriptions.get(params.uri)?.ending.abort();
        return {};
      case "subscriptions/listen":
        throw new RpcError(RPC.invalidParams, `params._meta needs "${META.revision}"`);
      default: {
        const answer = await this.#upstream.ask(stateless(method, params), signal).catch(asInSession);
        const { resultType, ttlMs, cacheScope, _meta, ...result } = answer;
        return result;
      }
    }
  }

  /** Resolves once the server has acknowledged it. */
  #subscribe(uri: unknown): Promise<void> {
    const known = this.#subscriptions.get(uri);
    if (known) return known.opened;
    const ending = new AbortController();
    ending.signal.addEventListener("abort", () => this.#subscriptions.delete(uri), { once: true });
    const request = stateless("subscriptions/listen", { notifications: { resourceSubscriptions: [uri ?? null] } });
    const opened = new Promise<void>((resolve, reject) => {
      let isOpen = false;
      const acknowledged = (): void => {
        isOpen = true;
        resolve();
      };
      keepListening(this.#upstream, request, ending.signal, { acknowledged, updated: this.#write }).catch((error) => {
        if (isOpen && !ending.signal.aborted)
          void this.#write(logMessage(`the subscription to ${uri} has ended: ${toRpcError(error).message}`));
        ending.abort();
        reject(error);
      });
    });
    this.#subscriptions.set(uri, { ending, opened });
    return opened;
  }
}

function stateless(method: string, params: Message): RpcRequest {
  const _meta = { ...metaOf({ params }), [META.revision]: STATELESS, [META.capabilities]: {} };
  return { id: 0, method, params: { ...params, _meta } };
}

/** The revisions with sessions have a code of their own for an unknown resource. */
function asInSession(error: unknown): never {
  if (error instanceof RpcError && isObject(error.data) && "uri" in error.data)
    throw new RpcError(RPC.noResource, error.message, error.data);
  throw error;
}
