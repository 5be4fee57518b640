import type { Tool } from "@modelcontextprotocol/client";
import type { Core } from "../kernel/context.ts";
import { perServer } from "../kernel/per-server.ts";
import type { CallOptions } from "./http.ts";
import type { OpenConnector } from "./lookup.ts";
import type { ToolResult } from "./mcp/session.ts";

/**
 * The tools of an MCP connector. Each function gives what holds no secret, and throws a `CallError` or the signal's
 * reason. The first use loads the SDK.
 */

export type { Tool, ToolResult };

const LIST_TIMEOUT_MS = 30_000;

const sessionsOf = perServer(async (core) => new (await import("./mcp/sessions.ts")).Sessions(core));

/** Asks the server each time. */
export async function listTools(core: Core, connector: OpenConnector, signal: AbortSignal): Promise<Tool[]> {
  const options = { signal, timeoutMs: LIST_TIMEOUT_MS };
  return (await sessionsOf(core)).use(connector, options, (session, call) => session.listTools(call));
}

/** For a hot path: it asks the server only where the list of the last few seconds has no such tool. */
export async function findTool(core: Core, connector: OpenConnector, name: string, signal: AbortSignal): Promise<Tool> {
  const options = { signal, timeoutMs: LIST_TIMEOUT_MS };
  return (await sessionsOf(core)).use(connector, options, (session, call) => session.findTool(name, call));
}

/** A tool that says it has failed has answered, with `isError`. */
export async function callTool(
  core: Core,
  connector: OpenConnector,
  name: string,
  args: Record<string, unknown>,
  options: CallOptions,
): Promise<ToolResult> {
  return (await sessionsOf(core)).use(connector, options, (session, call) => session.callTool(name, args, call));
}
