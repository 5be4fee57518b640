import {
  type CallToolResult,
  Client,
  type Tool,
  type Transport,
  type VersionNegotiationMode,
} from "@modelcontextprotocol/client";
import { shorten } from "../../core/values/text.ts";
import { untilAborted } from "../../signals.ts";
import { VERSION } from "../../version.ts";
import { diagnose } from "./failures.ts";
import { resultText } from "./result.ts";

/** Connecting to an MCP server, and using its tools. */

export interface Way {
  mode: VersionNegotiationMode;
  transport: () => Transport;
}

const LINKS = { most: 3, longest: 8000, timeoutMs: 10_000 };

/** Tries each way in turn, for as long as a failure may be that way's own. `isAway` knows the errors of the caller's own `fetch`. */
export async function connectClient(
  name: string,
  ways: Way[],
  signal: AbortSignal,
  isAway?: (error: unknown) => boolean,
): Promise<Client> {
  const failures: unknown[] = [];
  for (const { mode, transport } of ways) {
    const client = new Client({ name, version: VERSION }, { versionNegotiation: { mode } });
    try {
      // The older transport waits for its stream without looking at the signal.
      await untilAborted(client.connect(transport(), { signal }), signal);
      return client;
    } catch (error) {
      await client.close().catch(() => {});
      if (signal.aborted || isAway?.(error) || diagnose(error) !== "unclear") throw error;
      failures.push(error);
    }
  }
  throw failures[0];
}

export async function toolsOf(client: Client, signal?: AbortSignal): Promise<Tool[]> {
  if (!client.getServerCapabilities()?.tools) return [];
  return (await client.listTools(undefined, { signal, cacheMode: "refresh" })).tools;
}

/** `text` is the result for a model to read. */
export async function callToolOn(
  client: Client,
  tool: Tool,
  params: { arguments: Record<string, unknown>; _meta?: Record<string, unknown> | undefined },
  options: { signal: AbortSignal; timeout: number },
): Promise<{ result: CallToolResult; text: string }> {
  // A result that misses its schema would be thrown as an error, and a call that has worked would be repeated.
  const toolDefinition = { ...tool, outputSchema: undefined };
  const result = await client.callTool({ name: tool.name, ...params }, { ...options, toolDefinition });
  return { result, text: resultText(result, await readLinks(client, result, options.signal)) };
}

/** The model has no way to follow a link, so the server is asked for the text of the first few. One that fails stays a link. */
async function readLinks(client: Client, result: CallToolResult, signal: AbortSignal): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  if (!client.getServerCapabilities()?.resources) return texts;
  for (const { uri } of result.content.filter((part) => part.type === "resource_link").slice(0, LINKS.most)) {
    const read = await client.readResource({ uri }, { signal, timeout: LINKS.timeoutMs }).catch(() => null);
    const text = read?.contents.flatMap((each) => ("text" in each ? each.text : [])).join("\n");
    if (text) texts.set(uri, shorten(text, LINKS.longest));
  }
  return texts;
}
