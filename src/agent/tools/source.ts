import {
  type Client,
  ProtocolError,
  type Tool,
  type Transport,
  type VersionNegotiationMode,
} from "@modelcontextprotocol/client";
import { callToolOn, connectClient, toolsOf, type Way } from "../../mcp/client/connection.ts";
import { isSessionGone, neverConnected, reasonOf } from "../../mcp/client/failures.ts";

export interface ToolOutcome {
  text: string;
  isError: boolean;
  /** Set on an error where the call may have taken effect all the same. */
  mayHaveRun?: boolean;
}

const CALL_TIMEOUT_MS = 300_000;

/**
 * The handshake goes first, and discovery is for a server that refuses it. The other way round, the SDK would start each
 * command twice, and wait a minute for one that ignores what it does not know.
 */
const ANY_REVISION: VersionNegotiationMode[] = ["legacy", "auto"];

/** One MCP server. After a failed connection it makes a new one for the next call. */
export class ToolSource {
  readonly name: string;
  readonly #ways: Way[];
  #client: Client | null = null;

  constructor(name: string, transport: () => Transport, modes = ANY_REVISION) {
    this.name = name;
    this.#ways = modes.map((mode) => ({ mode, transport }));
  }

  async listTools(signal: AbortSignal): Promise<Tool[]> {
    try {
      return await toolsOf(await this.#connected(signal), signal);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** A failure is an outcome like any other, for the model to deal with. A call that may have run is never repeated. */
  async call(
    tool: Tool,
    args: Record<string, unknown>,
    meta: Record<string, unknown> | undefined,
    signal: AbortSignal,
  ): Promise<ToolOutcome> {
    const options = { signal, timeout: CALL_TIMEOUT_MS };
    for (let tries = 1; ; tries++) {
      let sent = false;
      try {
        const client = await this.#connected(signal);
        sent = true;
        const { result, text } = await callToolOn(client, tool, { arguments: args, _meta: meta }, options);
        return { text, isError: result.isError === true };
      } catch (error) {
        signal.throwIfAborted();
        if (sent && error instanceof ProtocolError) return { text: error.message, isError: true };
        await this.close();
        const turnedAway = sent && isSessionGone(error);
        if (turnedAway && tries === 1) continue;
        const mayHaveRun = sent && !turnedAway && !neverConnected(error);
        const effect = mayHaveRun
          ? "It may or may not have taken effect; check before you repeat it."
          : "Nothing was done.";
        return { text: `The call got no answer (${reasonOf(error)}). ${effect}`, isError: true, mayHaveRun };
      }
    }
  }

  async close(): Promise<void> {
    const client = this.#client;
    this.#client = null;
    await client?.close().catch(() => {});
  }

  async #connected(signal: AbortSignal): Promise<Client> {
    if (this.#client) return this.#client;
    const client = await connectClient("arp-agent", this.#ways, signal);
    client.onclose = () => {
      if (this.#client === client) this.#client = null;
    };
    this.#client = client;
    return client;
  }
}
