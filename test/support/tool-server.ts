import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { SSEServerTransport } from "@modelcontextprotocol/sdk/server/sse.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { Arrivals } from "./arrivals.ts";
import { listenInTest } from "./http-api.ts";

export const textResult = (text, more = {}) => ({ content: [{ type: "text", text }], ...more });

/** A string is the result's text, an object with `content` the whole result, and any other its structured content. */
function resultOf(value) {
  if (typeof value === "string") return textResult(value);
  return value.content ? value : textResult(JSON.stringify(value), { structuredContent: value });
}

/**
 * An MCP server of the official SDK. `tools` maps each name to `(args, { signal, headers }) => result`, or to
 * `{ run, annotations, inputSchema, description }`. `transport` is `streamable`, `json`, `stateless` or `sse`.
 * `calls` has each `{ name, args, headers }`, `aborted` those that were cancelled, and `sessions` the open ones.
 * `gate(request, response)` sees each HTTP request first, and returns true where it has answered.
 */
export async function startToolServer(tools, { transport = "streamable", path, gate = () => false } = {}) {
  const [calls, aborted, sessions] = [new Arrivals(), new Arrivals(), new Map()];
  const route = path ?? (transport === "sse" ? "/sse" : "/mcp");

  async function serve(wire) {
    const server = new Server({ name: "tools", version: "1" }, { capabilities: { tools: {} } });
    server.setRequestHandler(ListToolsRequestSchema, () => ({
      tools: Object.entries(tools).map(([name, { run, ...tool }]) => ({
        name,
        inputSchema: { type: "object" },
        ...tool,
      })),
    }));
    server.setRequestHandler(
      CallToolRequestSchema,
      async ({ params: { name, arguments: args } }, { signal, requestInfo }) => {
        const call = { name, args, headers: requestInfo.headers };
        calls.push(call);
        signal.addEventListener("abort", () => aborted.push(call));
        return resultOf(await (tools[name].run ?? tools[name])(args, { signal, headers: call.headers }));
      },
    );
    server.onclose = () => sessions.delete(wire.sessionId);
    await server.connect(wire);
    return wire;
  }

  async function overSse(request, response, { pathname, searchParams }) {
    if (request.method === "GET" && pathname === route) {
      const wire = new SSEServerTransport("/messages", response);
      sessions.set(wire.sessionId, wire);
      return serve(wire);
    }
    const wire = sessions.get(searchParams.get("sessionId"));
    return wire ? wire.handlePostMessage(request, response) : response.writeHead(404).end();
  }

  async function overHttp(request, response, { pathname }) {
    const id = request.headers["mcp-session-id"];
    if (pathname !== route || (id && !sessions.has(id))) return response.writeHead(404).end();
    if (id) return sessions.get(id).handleRequest(request, response);
    const wire = new StreamableHTTPServerTransport({
      sessionIdGenerator: transport === "stateless" ? undefined : randomUUID,
      enableJsonResponse: transport === "json",
      onsessioninitialized: (opened) => sessions.set(opened, wire),
    });
    if (transport === "stateless") response.on("close", () => wire.close());
    return (await serve(wire)).handleRequest(request, response);
  }

  const server = createServer((request, response) => {
    if (!gate(request, response))
      (transport === "sse" ? overSse : overHttp)(request, response, new URL(request.url, "http://tools"));
  });
  const { origin, stop, resume } = await listenInTest(server);
  const cutConnections = () => server.closeAllConnections();
  return { url: origin + route, calls, aborted, sessions, stop, resume, cutConnections };
}
