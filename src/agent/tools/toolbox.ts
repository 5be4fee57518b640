import { setTimeout as sleep } from "node:timers/promises";
import { StreamableHTTPClientTransport, type Tool } from "@modelcontextprotocol/client";
import type { ArpClient } from "../../client/index.ts";
import { shorten } from "../../core/values/text.ts";
import { mcpUrlOf } from "../../mcp/address.ts";
import { diagnose, reasonOf } from "../../mcp/client/failures.ts";
import type { ToolDefinition } from "../../model/prompt.ts";
import { safeToolName, type ToolCall } from "../../model/reply.ts";
import { repairSchema } from "../../model/tool-schema.ts";
import { type Environment, readMcpConfig } from "./config.ts";
import { fieldsIn, runnersMutationIn } from "./reserved.ts";
import { type ToolOutcome, ToolSource } from "./source.ts";

/** As much as ARP's own tools can return. */
const LONGEST_RESULT = 64 * 1024;
const LONGEST_WAIT_MS = 10_000;
/** For a server that may be starting, or may be set up wrongly. They take about 15 s. */
const TRIES_IF_UNCLEAR = 6;

/** The tools that the model is offered: ARP's, and those of the configured servers. */
export class Toolbox {
  readonly #arp: ToolSource;
  readonly #sources: ToolSource[];
  readonly #tools = new Map<string, { source: ToolSource; tool: Tool }>();
  readonly #disabled = new Map<ToolSource, string[]>();
  readonly #log: (line: string) => void;
  #definitions: ToolDefinition[] = [];

  constructor(arp: ArpClient, tools: string | undefined, log: (line: string) => void) {
    this.#log = log;
    const authProvider = { token: async () => arp.token };
    // The stateless revision has no session to lose, so a restart or another replica goes unnoticed.
    this.#arp = new ToolSource(
      "arp",
      () => new StreamableHTTPClientTransport(mcpUrlOf(arp.url, tools), { authProvider }),
      [{ pin: "2026-07-28" }],
    );
    this.#sources = [this.#arp];
  }

  get definitions(): ToolDefinition[] {
    return this.#definitions;
  }

  /** Reads the file, once, and starts nothing. */
  async configure(path: string | undefined, environment: Environment): Promise<void> {
    const servers = path && this.#sources.length === 1 ? await readMcpConfig(path, environment) : [];
    if (this.#sources.length > 1) return;
    for (const { name, transport, disabledTools } of servers) {
      const source = new ToolSource(name, transport);
      this.#sources.push(source);
      this.#disabled.set(source, disabledTools);
    }
  }

  /** It never goes on without a server, since the model would fail the tasks that need its tools. */
  async discover(ifAway: "wait" | "fail", signal: AbortSignal): Promise<void> {
    this.#tools.clear();
    for (const source of this.#sources) {
      const tools = await this.#listTools(source, ifAway === "wait" && source !== this.#arp, signal);
      for (const tool of tools.filter(({ name }) => !this.#disabled.get(source)?.includes(name)))
        this.#tools.set(this.#freeName(source, tool), { source, tool });
    }
    this.#definitions = [...this.#tools].map(([name, { source, tool }]) => ({
      name,
      description: tool.description,
      parameters: repairSchema(tool.inputSchema),
      essential: source === this.#arp,
    }));
  }

  /** The fields that a call of ARP's writing tool asks for. None for any other call. */
  mutationsIn(call: ToolCall): string[] {
    return call.args && this.#tools.get(call.name)?.source === this.#arp && !this.onlyReads(call)
      ? fieldsIn(call.args)
      : [];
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
    const outcome = await known.source.call(known.tool, args, meta, signal);
    return { ...outcome, text: shorten(outcome.text, LONGEST_RESULT) };
  }

  async close(): Promise<void> {
    await Promise.all(this.#sources.map((source) => source.close()));
  }

  async #listTools(source: ToolSource, waits: boolean, signal: AbortSignal): Promise<Tool[]> {
    const where = source === this.#arp ? "ARP_URL" : `the server "${source.name}" of ARP_AGENT_MCP_CONFIG`;
    let unclear = 0;
    for (let tries = 0; ; tries++) {
      try {
        return await source.listTools(signal);
      } catch (error) {
        signal.throwIfAborted();
        const problem = `cannot list the tools of ${where}: ${reasonOf(error)}`;
        const cause = diagnose(error);
        if (!waits || cause === "wrong" || (cause === "unclear" && ++unclear === TRIES_IF_UNCLEAR))
          throw new Error(problem);
        if (tries === 0) this.#log(`waiting, with the work left in the inbox: ${problem}`);
        await sleep(Math.min(500 * 2 ** tries, LONGEST_WAIT_MS), undefined, { signal });
      }
    }
  }

  /** A tool keeps its name unless that is taken. Then its server's name goes before it. */
  #freeName(source: ToolSource, tool: Tool): string {
    let name = safeToolName(tool.name);
    for (let tries = 1; this.#tools.has(name); tries++)
      name = safeToolName(`${tries > 1 ? tries : ""}${source.name}_${tool.name}`);
    return name;
  }
}
