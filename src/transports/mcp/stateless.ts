import { INVALID_REQUEST, type McpHttpHandler, ProtocolError } from "@modelcontextprotocol/server";
import type { Core } from "../../core/kernel/context.ts";
import { badInput } from "../../core/values/refusal.ts";
import { errorResponse, idOf, normalizeMessage } from "../../mcp/messages.ts";
import type { Activity } from "../activity.ts";
import { sendJson } from "../http/exchange.ts";
import type { AuthenticatedExchange, PostedMessages } from "./http.ts";
import { ListenStreams } from "./listen.ts";
import { callHandler, createHandler, sendResponse } from "./stateless-handler.ts";
import { type ToolSet, toolSetAt } from "./tool-sets.ts";

/** Revision 2026-07-28: each POST stands alone, so any server can answer it. */
export class StatelessEndpoint {
  readonly #core: Core;
  readonly #handlers = new Map<ToolSet, McpHttpHandler>();
  readonly #streams: ListenStreams;

  constructor(core: Core, activity: Activity) {
    this.#core = core;
    this.#streams = new ListenStreams(core, activity);
  }

  async receive(exchange: AuthenticatedExchange, { messages: [raw], isBatch }: PostedMessages): Promise<void> {
    if (isBatch) throw badInput("this revision has no batches; send each message by itself");
    let message: ReturnType<typeof normalizeMessage>;
    try {
      message = normalizeMessage(raw);
      if (!message) throw new ProtocolError(INVALID_REQUEST, "the server asks nothing, so it takes no response");
    } catch (error) {
      return sendJson(exchange.res, 400, errorResponse(idOf(raw), error));
    }
    if (message.method === "subscriptions/listen" && "id" in message) return this.#streams.open(exchange, message);
    const tools = toolSetAt(exchange.url);
    const handler = this.#handlers.get(tools) ?? createHandler(this.#core, tools);
    this.#handlers.set(tools, handler);
    return sendResponse(exchange, await callHandler(handler, exchange, message));
  }
}
