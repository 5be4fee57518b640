import { readFile } from "node:fs/promises";
import { SSEClientTransport, StreamableHTTPClientTransport, type Transport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { z } from "zod";
import { decodeText } from "../../core/values/decode.ts";
import { syntaxErrorIn } from "../../core/workflow/definition/document.ts";
import { messageOf } from "../setbacks.ts";

const scalar = z.union([z.string(), z.number(), z.boolean()], "must be a string").transform(String);
/** The runtime's own error for a bad header would repeat it, and it is likely a key. */
const header = scalar.refine((value) => /^[\x20-\x7e]*$/.test(value), "must be one line of plain ASCII");
const entry = z.object({
  command: z.string().trim().optional(),
  args: z.array(scalar).optional(),
  env: z.record(z.string(), scalar).optional(),
  cwd: z.string().optional(),
  url: z.url({ protocol: /^https?$/ }).optional(),
  type: z.string().optional(),
  headers: z.record(z.string(), header).optional(),
  disabled: z.boolean().optional(),
});
const file = z.object({ mcpServers: z.record(z.string(), entry, 'must be an object like {"name": {"command": "…"}}') });

/** The servers of a file in the `mcpServers` form, each with a way to connect to it. */
export async function readMcpConfig(path: string): Promise<Map<string, () => Transport>> {
  try {
    const text = decodeText(await readFile(path), "the file");
    const { data, error } = file.safeParse(parseJson(text));
    if (error) throw new Error(error.issues.map((issue) => `${issue.path.join(".")}: ${issue.message}`).join("; "));
    const enabled = Object.entries(data.mcpServers).filter(([, server]) => !server.disabled);
    return new Map(enabled.map(([name, server]) => [name, transportOf(name, server)]));
  } catch (error) {
    throw new Error(`ARP_AGENT_MCP_CONFIG (${path}): ${messageOf(error)}`);
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(`not valid JSON${syntaxErrorIn(text)}`);
  }
}

/** A command gets a few harmless variables and its own `env`, and so none of the runner's keys. */
function transportOf(
  name: string,
  { command, args, env, cwd, url, type, headers }: z.output<typeof entry>,
): () => Transport {
  if (command) return () => new StdioClientTransport({ command, args, env, cwd });
  if (!url) throw new Error(`the server "${name}" needs a "command" or a "url"`);
  const isSse = type === "sse" || (type === undefined && new URL(url).pathname.endsWith("/sse"));
  return () =>
    new (isSse ? SSEClientTransport : StreamableHTTPClientTransport)(new URL(url), { requestInit: { headers } });
}
