import {
  createMcpHandler,
  type JSONRPCMessage,
  type McpHttpHandler,
  ProtocolErrorCode,
} from "@modelcontextprotocol/server";
import type { Core } from "../../core/kernel/context.ts";
import { sendJson, sendText } from "../http/exchange.ts";
import type { AuthenticatedExchange } from "./http.ts";
import { SenderInfo } from "./sender.ts";
import { ALL_REVISIONS, createServer } from "./server.ts";
import { PLAIN_TOOLS } from "./tool-sets.ts";

/** Between Node's HTTP and the SDK's handler, which takes and gives the objects of `fetch`. */

const CHECKED_HEADERS = ["mcp-protocol-version", "mcp-method", "mcp-name"];

/** Sessions are served elsewhere, and `EventStream` keeps streams alive. */
export const createHandler = (core: Core, tools = PLAIN_TOOLS): McpHttpHandler =>
  createMcpHandler(() => createServer(core, tools), { legacy: "reject", keepAliveMs: 0 });

export function callHandler(
  handler: McpHttpHandler,
  { req, url, sender }: AuthenticatedExchange,
  message: JSONRPCMessage,
): Promise<Response> {
  const request = new Request(url, { method: "POST" });
  request.headers.set("content-type", "application/json");
  for (const name of CHECKED_HEADERS) {
    const value = req.headers[name];
    if (typeof value === "string") request.headers.set(name, value);
  }
  return handler.fetch(request, { parsedBody: message, authInfo: new SenderInfo(sender) });
}

/** Sends a response that is not a stream. */
export async function sendResponse({ res }: AuthenticatedExchange, response: Response): Promise<void> {
  if (!response.body) return void res.writeHead(response.status).end();
  if (response.ok) return sendText(res, response.status, "application/json", await response.text());
  const body = (await response.json()) as { error: { code: number; data: object } };
  // The handler names only the revision that it serves itself.
  if (body.error.code === ProtocolErrorCode.UnsupportedProtocolVersion)
    body.error.data = { ...body.error.data, supported: ALL_REVISIONS };
  sendJson(res, response.status, body);
}
