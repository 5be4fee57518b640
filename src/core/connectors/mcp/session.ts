import { type CallToolResult, type Client, ProtocolError, type Tool } from "@modelcontextprotocol/client";
import { callToolOn, connectClient, toolsOf } from "../../../mcp/client/connection.ts";
import { LONGEST_TIMER_MS, untilAborted } from "../../../signals.ts";
import type { Json } from "../../values/json.ts";
import { suggestion } from "../../values/suggest.ts";
import { quote, storable } from "../../values/text.ts";
import { CallError, notSent } from "../call-error.ts";
import type { CallOptions } from "../http.ts";
import { parsedIfJson } from "../http-answer.ts";
import type { OpenConnector } from "../lookup.ts";
import { endSession, failureIn, waysTo } from "./transports.ts";
import { withTurn } from "./turns.ts";

export interface ToolResult {
  /** The structured result, or else the text, parsed if it is JSON. */
  value: Json;
  /** All of it, for a model to read. */
  text: string;
  isError: boolean;
}

export interface Call extends Pick<CallOptions, "beforeParsing"> {
  signal: AbortSignal;
  /** `wasSent` is set as the tool's own request sets out. Nothing before that has an effect. */
  progress: { wasSent: boolean };
}

const IDLE_MS = 60_000;
const TOOLS_FRESH_MS = 10_000;

/** The server is down or has asked for a pause, so another transport would only knock again. */
const isAway = (error: unknown): boolean => error instanceof CallError && error.transient && error.effect === "none";

/** A connection to an MCP server, for calls side by side. Once retired it gets no new ones, and closes after the last. */
export class Session {
  readonly connector: OpenConnector;
  isOpen = false;
  readonly #onRetired: () => void;
  readonly #closing = new AbortController();
  readonly #client: Promise<Client>;
  #calls = 0;
  #isRetired = false;
  #idle: NodeJS.Timeout | undefined;
  #listed: { tools: Promise<Tool[]>; at: number } | null = null;

  constructor(connector: OpenConnector, onRetired: () => void) {
    this.connector = connector;
    this.#onRetired = onRetired;
    this.#client = connectClient("arp", waysTo(connector), this.#closing.signal, isAway);
    this.#client.then(
      (client) => {
        this.isOpen = true;
        client.onclose = () => this.retire();
      },
      () => this.retire(),
    );
  }

  async during<T>(work: () => Promise<T>): Promise<T> {
    this.#calls++;
    clearTimeout(this.#idle);
    try {
      return await work();
    } catch (error) {
      throw failureIn(error) ?? error;
    } finally {
      this.#calls--;
      // A handshake that nobody waits for any more may never end.
      if (this.#calls === 0 && (this.#isRetired || !this.isOpen)) this.retire();
      else if (this.#calls === 0) this.#idle = setTimeout(() => this.retire(), IDLE_MS).unref();
    }
  }

  retireAfterUse(): void {
    this.#isRetired = true;
  }

  retire(): void {
    this.#isRetired = true;
    this.#onRetired();
    if (this.#calls > 0 || this.#closing.signal.aborted) return;
    clearTimeout(this.#idle);
    this.#closing.abort();
    this.#client.then(endSession).catch(() => {});
  }

  async listTools({ signal }: Call): Promise<Tool[]> {
    const client = await untilAborted(this.#client, signal);
    // Calls that start together share it, so it is not this one's to abort.
    const listed = {
      tools: toolsOf(client).then((tools) => tools.map((tool) => redacted(tool, this.connector))),
      at: Date.now(),
    };
    this.#listed = listed;
    return untilAborted(listed.tools, signal);
  }

  async findTool(name: string, call: Call): Promise<Tool> {
    await untilAborted(this.#client, call.signal);
    const isWanted = (tool: Tool): boolean => tool.name === name;
    const recent =
      this.#listed && Date.now() - this.#listed.at < TOOLS_FRESH_MS
        ? await untilAborted(this.#listed.tools, call.signal)
        : [];
    const tools = recent.some(isWanted) ? recent : await this.listTools(call);
    const tool = tools.find(isWanted);
    if (tool) return tool;
    const names = tools.map((each) => this.connector.redact(each.name));
    throw notSent(`${this.connector.label} has no tool ${quote(name)}${suggestion(name, names)}`);
  }

  async callTool(name: string, args: Record<string, unknown>, call: Call): Promise<ToolResult> {
    const { redact, redactJson } = this.connector;
    const tool = await this.findTool(name, call);
    const client = await this.#client;
    call.progress.wasSent = true;
    try {
      const { result, text } = await withTurn(args, call.beforeParsing, () =>
        callToolOn(client, tool, { arguments: args }, { signal: call.signal, timeout: LONGEST_TIMER_MS }),
      );
      return {
        value: redactJson(valueIn(result, text)),
        text: storable(redact(text)),
        isError: result.isError === true,
      };
    } catch (error) {
      if (!(error instanceof ProtocolError) || failureIn(error)) throw error;
      const text = storable(redact(error.message));
      return { value: text, text, isError: true };
    }
  }
}

function valueIn({ structuredContent, content }: CallToolResult, text: string): Json {
  if (structuredContent !== undefined) return parsedIfJson(JSON.stringify(structuredContent));
  if (content.length === 0) return null;
  return parsedIfJson(
    content.every((part) => part.type === "text") ? content.map((part) => part.text).join("\n") : text,
  );
}

/** Its name stays, since it is called by that. */
const redacted = ({ name, description, inputSchema, annotations }: Tool, { redactJson }: OpenConnector): Tool => ({
  name,
  description: redactJson(description),
  inputSchema: redactJson(inputSchema),
  annotations: { readOnlyHint: annotations?.readOnlyHint, idempotentHint: annotations?.idempotentHint },
});
