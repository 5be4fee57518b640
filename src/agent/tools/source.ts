import { Client, type ClientOptions, ProtocolError, type Tool, type Transport } from "@modelcontextprotocol/client";
import { VERSION } from "../../version.ts";
import { messageOf } from "../setbacks.ts";

export interface ToolOutcome {
  text: string;
  isError: boolean;
}

const CALL_TIMEOUT_MS = 300_000;

/** One MCP server. After a failed connection it makes a new one for the next call. */
export class ToolSource {
  readonly name: string;
  readonly #transport: () => Transport;
  readonly #options: ClientOptions;
  #client: Client | null = null;

  constructor(name: string, transport: () => Transport, options: ClientOptions = {}) {
    this.name = name;
    this.#transport = transport;
    this.#options = options;
  }

  async listTools(signal: AbortSignal): Promise<Tool[]> {
    const client = await this.#connected(signal);
    return client.getServerCapabilities()?.tools ? (await client.listTools(undefined, { signal })).tools : [];
  }

  /** A failure is an outcome like any other, for the model to deal with. A call is never repeated here. */
  async call(
    name: string,
    args: Record<string, unknown>,
    meta: Record<string, unknown> | undefined,
    signal: AbortSignal,
  ): Promise<ToolOutcome> {
    let sent = false;
    try {
      const client = await this.#connected(signal);
      sent = true;
      const result = await client.callTool(
        { name, arguments: args, _meta: meta },
        { signal, timeout: CALL_TIMEOUT_MS },
      );
      const parts = result.content.map((part) => {
        if (part.type === "text") return part.text;
        return part.type === "resource" && "text" in part.resource ? part.resource.text : `[${part.type}]`;
      });
      return {
        text: parts.join("\n") || JSON.stringify(result.structuredContent ?? "done"),
        isError: result.isError === true,
      };
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof ProtocolError) return { text: error.message, isError: true };
      await this.close();
      const effect = sent ? "It may or may not have taken effect; check before you repeat it." : "Nothing was done.";
      return { text: `The call got no answer (${messageOf(error)}). ${effect}`, isError: true };
    }
  }

  async close(): Promise<void> {
    const client = this.#client;
    this.#client = null;
    await client?.close().catch(() => {});
  }

  async #connected(signal: AbortSignal): Promise<Client> {
    if (this.#client) return this.#client;
    const client = new Client({ name: "arp-agent", version: VERSION }, this.#options);
    try {
      await client.connect(this.#transport(), { signal });
    } catch (error) {
      await client.close().catch(() => {});
      throw error;
    }
    client.onclose = () => {
      if (this.#client === client) this.#client = null;
    };
    this.#client = client;
    return client;
  }
}
