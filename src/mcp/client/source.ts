import {
  type CallToolResult,
  Client,
  ProtocolError,
  type Tool,
  type Transport,
  type VersionNegotiationMode,
} from "@modelcontextprotocol/client";
import { shorten } from "../../core/values/text.ts";
import { VERSION } from "../../version.ts";
import { diagnose, isSessionGone, neverConnected, reasonOf } from "./failures.ts";
import { resultText } from "./result.ts";

export interface ToolOutcome {
  text: string;
  isError: boolean;
  /** Set on an error where the call may have taken effect all the same. */
  mayHaveRun?: boolean;
}

const CALL_TIMEOUT_MS = 300_000;
const LINKS = { most: 3, longest: 8000, timeoutMs: 10_000 };

/**
 * The handshake goes first, and discovery is for a server that refuses it. The other way round, the SDK would start each
 * command twice, and wait a minute for one that ignores what it does not know.
 */
const ANY_REVISION: VersionNegotiationMode[] = ["legacy", "auto"];

/** One MCP server. After a failed connection it makes a new one for the next call. */
export class ToolSource {
  readonly name: string;
  readonly #transport: () => Transport;
  readonly #modes: VersionNegotiationMode[];
  #client: Client | null = null;

  constructor(name: string, transport: () => Transport, modes = ANY_REVISION) {
    this.name = name;
    this.#transport = transport;
    this.#modes = modes;
  }

  async listTools(signal: AbortSignal): Promise<Tool[]> {
    try {
      const client = await this.#connected(signal);
      return client.getServerCapabilities()?.tools ? (await client.listTools(undefined, { signal })).tools : [];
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
    // A result that misses its schema would be thrown as an error, and the model would repeat a call that has worked.
    const options = { signal, timeout: CALL_TIMEOUT_MS, toolDefinition: { ...tool, outputSchema: undefined } };
    for (let tries = 1; ; tries++) {
      let sent = false;
      try {
        const client = await this.#connected(signal);
        sent = true;
        const result = await client.callTool({ name: tool.name, arguments: args, _meta: meta }, options);
        return { text: resultText(result, await readLinks(client, result, signal)), isError: result.isError === true };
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
    let failure: unknown;
    for (const mode of this.#modes) {
      try {
        this.#client ??= await this.#connect(mode, signal);
        return this.#client;
      } catch (error) {
        failure = error;
        if (signal.aborted || diagnose(error) !== "unclear") break;
      }
    }
    throw failure;
  }

  async #connect(mode: VersionNegotiationMode, signal: AbortSignal): Promise<Client> {
    const client = new Client({ name: "arp-agent", version: VERSION }, { versionNegotiation: { mode } });
    try {
      await client.connect(this.#transport(), { signal });
    } catch (error) {
      await client.close().catch(() => {});
      throw error;
    }
    client.onclose = () => {
      if (this.#client === client) this.#client = null;
    };
    return client;
  }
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
