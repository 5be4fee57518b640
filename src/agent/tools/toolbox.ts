import { StreamableHTTPClientTransport, type Tool } from "@modelcontextprotocol/client";
import type { ChatCompletionTool } from "openai/resources/chat/completions";
import type { ArpClient } from "../../client/index.ts";
import { safeToolName, type ToolCall } from "../model/reply.ts";
import { messageOf, shorten } from "../setbacks.ts";
import { readMcpConfig } from "./config.ts";
import { runnersMutationIn } from "./reserved.ts";
import { type ToolOutcome, ToolSource } from "./source.ts";

/** As much as ARP's own tools can return. */
const LONGEST_RESULT = 64 * 1024;

/** The tools that the model is offered: ARP's, and those of the configured servers. */
export class Toolbox {
  readonly #arp: ToolSource;
  readonly #sources: ToolSource[];
  readonly #tools = new Map<string, { source: ToolSource; tool: Tool }>();

  constructor(arp: ArpClient) {
    const authProvider = { token: async () => arp.token };
    // The stateless revision has no session to lose, so a restart or another replica goes unnoticed.
    this.#arp = new ToolSource(
      "arp",
      () => new StreamableHTTPClientTransport(new URL(`${arp.url}/mcp`), { authProvider }),
      {
        versionNegotiation: { mode: { pin: "2026-07-28" } },
      },
    );
    this.#sources = [this.#arp];
  }

  get definitions(): ChatCompletionTool[] {
    return [...this.#tools].map(([name, { tool }]) => ({
      type: "function",
      function: { name, description: tool.description, parameters: { properties: {}, ...tool.inputSchema } },
    }));
  }

  /** Reads the file, once, and starts nothing. */
  async configure(path: string | undefined): Promise<void> {
    const servers = path && this.#sources.length === 1 ? await readMcpConfig(path) : [];
    if (this.#sources.length > 1) return;
    for (const [name, transport] of servers) this.#sources.push(new ToolSource(name, transport));
  }

  async discover(signal: AbortSignal): Promise<void> {
    this.#tools.clear();
    for (const source of this.#sources) {
      const tools = await source.listTools(signal).catch((error) => {
        const where = source === this.#arp ? "ARP_URL" : `the server "${source.name}" of ARP_AGENT_MCP_CONFIG`;
        throw new Error(`cannot list the tools of ${where}: ${messageOf(error)}`);
      });
      for (const tool of tools) this.#tools.set(this.#freeName(source, tool), { source, tool });
    }
  }

  /** Only ARP's word is taken for it. */
  onlyReads({ name }: ToolCall): boolean {
    const known = this.#tools.get(name);
    return !known || (known.source === this.#arp && known.tool.annotations?.readOnlyHint === true);
  }

  async call({ name, args, written }: ToolCall, cause: string | undefined, signal: AbortSignal): Promise<ToolOutcome> {
    const known = this.#tools.get(name);
    if (!known)
      return {
        text: `There is no tool "${shorten(name, 100)}". The tools are ${[...this.#tools.keys()].join(", ")}.`,
        isError: true,
      };
    if (!args) return { text: `The arguments are not a valid JSON object: ${shorten(written, 500)}`, isError: true };
    const kept = known.source === this.#arp ? runnersMutationIn(args) : undefined;
    if (kept) return { text: `${kept} is for your runner, which sees to it. Nothing was done.`, isError: true };
    const meta = known.source === this.#arp && cause ? { "arp/cause": cause } : undefined;
    const { text, isError } = await known.source.call(known.tool.name, args, meta, signal);
    return { text: shorten(text, LONGEST_RESULT), isError };
  }

  async close(): Promise<void> {
    await Promise.all(this.#sources.map((source) => source.close()));
  }

  /** A tool keeps its name unless that is taken. Then its server's name goes before it. */
  #freeName(source: ToolSource, tool: Tool): string {
    let name = safeToolName(tool.name);
    for (let tries = 1; this.#tools.has(name); tries++)
      name = safeToolName(`${tries > 1 ? tries : ""}${source.name}_${tool.name}`);
    return name;
  }
}
