import { readFile } from "node:fs/promises";
import { SSEClientTransport, StreamableHTTPClientTransport, type Transport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { z } from "zod";
import { decodeText } from "../../core/values/decode.ts";
import { isObject } from "../../core/values/json.ts";
import { messageOf } from "../../core/values/text.ts";
import { syntaxErrorIn } from "../../core/workflow/definition/document.ts";

const VARIABLE = /\$\{(env:)?([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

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
  disabledTools: z.array(z.string()).optional(),
});
const file = z.object({ mcpServers: z.record(z.string(), entry, 'must be an object like {"name": {"command": "…"}}') });

export type Environment = Record<string, string | undefined>;

export interface ConfiguredServer {
  name: string;
  transport: () => Transport;
  disabledTools: string[];
}

/** The servers of a file in the `mcpServers` form, each with a way to connect to it. */
export async function readMcpConfig(path: string, environment: Environment): Promise<ConfiguredServer[]> {
  try {
    const text = decodeText(await readFile(path), "the file");
    const { data, error } = file.safeParse(withVariables(parseJson(text), environment, []));
    if (error) throw new Error(error.issues.map((issue) => `${issue.path.join(".")}: ${issue.message}`).join("; "));
    return Object.entries(data.mcpServers).map(([name, server]) => ({
      name,
      transport: transportOf(name, server),
      disabledTools: server.disabledTools ?? [],
    }));
  } catch (error) {
    throw new Error(`ARP_AGENT_MCP_CONFIG (${path}): ${messageOf(error)}`);
  }
}

/**
 * The file without its disabled servers, and with `${env:NAME}` filled in. `${NAME}`, which other hosts write, is filled
 * in where it has a value, but not in `args`: there it may be meant for a shell.
 */
function withVariables(value: unknown, environment: Environment, path: string[]): unknown {
  if (Array.isArray(value)) return value.map((each, index) => withVariables(each, environment, [...path, `${index}`]));
  if (isObject(value)) {
    const isUsed = ([key, each]: [string, unknown]): boolean =>
      path.length === 0 ? key === "mcpServers" : !(path.length === 1 && isObject(each) && each.disabled === true);
    const entries = Object.entries(value).filter(isUsed);
    return Object.fromEntries(entries.map(([key, each]) => [key, withVariables(each, environment, [...path, key])]));
  }
  if (typeof value !== "string") return value;
  return value.replace(VARIABLE, (written, prefix: string | undefined, name: string, fallback: string | undefined) => {
    if (!prefix && path[2] === "args") return written;
    const found = environment[name] || (fallback ?? environment[name]);
    if (found === undefined && prefix) throw new Error(`${path.join(".")}: the variable ${name} is not set`);
    return found ?? written;
  });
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
