import type { IncomingHttpHeaders } from "node:http";
import { PROTOCOL_VERSION_META_KEY } from "@modelcontextprotocol/server";
import { identify } from "../../core/access/admission.ts";
import { requireCaller } from "../../core/kernel/caller.ts";
import type { Core } from "../../core/kernel/context.ts";
import { isObject } from "../../core/values/json.ts";
import { SESSION_REVISIONS } from "../../mcp/revisions.ts";
import type { Activity } from "../activity.ts";
import { type Exchange, requireJson, requireMethod, waitingSenderOf } from "../http/exchange.ts";
import { type PostedMessages, readMessages, withRpcRefusals } from "./http.ts";
import { SseEndpoint } from "./sse.ts";
import { StatelessEndpoint } from "./stateless.ts";
import { StreamableEndpoint } from "./streamable.ts";

/** Finds out which of the three transports a request belongs to. */
export class McpEndpoint {
  readonly #core: Core;
  readonly #sse: SseEndpoint;
  readonly #streamable: StreamableEndpoint;
  readonly #stateless: StatelessEndpoint;

  constructor(core: Core, activity: Activity) {
    this.#core = core;
    this.#sse = new SseEndpoint(core, activity);
    this.#streamable = new StreamableEndpoint(core, activity);
    this.#stateless = new StatelessEndpoint(core, activity);
  }

  /** `/mcp` */
  serve(exchange: Exchange): Promise<void> {
    return withRpcRefusals(this.#core, exchange, this.#route(exchange));
  }

  /** `/message` */
  serveMessage(exchange: Exchange): Promise<void> {
    return withRpcRefusals(this.#core, exchange, this.#sse.receive(exchange));
  }

  async #route(exchange: Exchange): Promise<void> {
    const { method, headers } = exchange.req;
    requireMethod(exchange, "GET", "POST", "DELETE");
    if (method === "GET" && !headers["mcp-session-id"]) return this.#sse.connect(exchange);

    // The reading starts now, so that it sees a client leave. What it finds wrong is told only after the 401.
    const reading = method === "POST" ? readMessages(exchange) : null;
    reading?.catch(() => {});
    const sender = { ...waitingSenderOf(exchange), overMcp: true };
    const ctx = await identify(this.#core, sender);
    const known = { ...exchange, ctx, sender: { ...sender, identified: true }, userId: requireCaller(ctx).id };
    if (!reading) return method === "GET" ? this.#streamable.listen(known) : this.#streamable.end(known);

    requireJson(exchange);
    const posted = await reading;
    return (isStateless(headers, posted) ? this.#stateless : this.#streamable).receive(known, posted);
  }
}

/**
 * Whether a POST names a revision that has no sessions. An unknown one counts, to be told which there are.
 * The SDK's `isLegacyRequest` would also keep a loosely written message from its session, which accepts it.
 */
function isStateless(headers: IncomingHttpHeaders, { messages: [first] }: PostedMessages): boolean {
  const { method, params } = isObject(first) ? first : {};
  const inBody = isObject(params) && isObject(params._meta) ? params._meta[PROTOCOL_VERSION_META_KEY] : undefined;
  if (inBody === undefined && method === "initialize") return false;
  const named = [inBody, headers["mcp-protocol-version"]].filter((revision) => revision !== undefined);
  return named.some((revision) => !SESSION_REVISIONS.some((known) => known === revision));
}
