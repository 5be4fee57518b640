import { setTimeout as sleep } from "node:timers/promises";
import { ArpClient } from "../client/client.ts";
import { ArpError } from "../client/error.ts";
import { isObject } from "../core/values/json.ts";
import { META, NAMED_BY } from "../mcp/revisions.ts";
import { metaOf, RPC, RpcError, type RpcRequest } from "../mcp/rpc.ts";

export interface Access {
  url: string;
  token: string | undefined;
  login: { username: string; password: string } | undefined;
}

export type Message = Record<string, unknown>;

/** How long a request waits for a server that is away. Hosts give up after a minute. */
const PATIENCE_MS = 20_000;
const LONGEST_PAUSE_MS = 2000;
/** After these, the server cannot have seen the request. */
const NEVER_SENT = ["ECONNREFUSED", "ENOTFOUND", "EAI_AGAIN", "UND_ERR_CONNECT_TIMEOUT"];

/** The server did not take a request, but may later. */
export class Away extends RpcError {
  constructor(message: string) {
    super(RPC.internal, message);
  }
}

/** The server, as the bridge sees it. It is spoken to in the stateless revision, so a restart loses no session. */
export class Upstream {
  readonly log: (line: string) => void;
  readonly #client: ArpClient;
  readonly #login: Access["login"];
  #signingIn: Promise<unknown> | null = null;

  constructor({ url, token, login }: Access, log: (line: string) => void) {
    this.#client = new ArpClient({ url, token });
    this.#login = login;
    this.log = log;
  }

  /** The result of a request. It is sent again only where that cannot repeat a change. */
  async ask(request: RpcRequest, signal: AbortSignal): Promise<Message> {
    const giveUpAt = Date.now() + PATIENCE_MS;
    for (let failures = 0; ; failures++) {
      try {
        for await (const message of this.send(request, signal)) return resultOf(message);
        throw new Away("the server gave no answer");
      } catch (error) {
        if (!(error instanceof Away) || Date.now() > giveUpAt) throw error;
        if (failures === 0) this.log(`${error.message}; trying again`);
        await pause(failures, signal);
      }
    }
  }

  /** One try. Yields the response, or each message of a stream. */
  async *send(request: RpcRequest, signal: AbortSignal): AsyncGenerator<Message> {
    const { url } = this.#client;
    const changes = request.method === "tools/call" && request.params.name === "mutate";
    try {
      const response = await this.#postSignedIn(request, signal);
      const type = response.headers.get("content-type") ?? "";
      if (response.body && type.startsWith("text/event-stream")) {
        for await (const line of linesOf(response.body)) if (line.startsWith("data: ")) yield JSON.parse(line.slice(6));
        return;
      }
      const text = await response.text();
      if (response.status === 503) throw new Away(`the server at ${url} is unavailable`);
      if (response.status === 502 || response.status === 504) throw new Error(`status ${response.status}`);
      const message: unknown = type.startsWith("application/json") ? JSON.parse(text) : null;
      if (!isObject(message) || message.jsonrpc !== "2.0")
        throw new RpcError(RPC.internal, `${url}/mcp answered ${response.status}, and not in MCP; check ARP_URL`);
      yield message;
    } catch (error) {
      if (error instanceof RpcError || signal.aborted) throw error;
      const { message, cause } = error as Error & { cause?: { code?: string } };
      const what = `no answer from the server at ${url} (${cause?.code ?? message})`;
      if (!changes || NEVER_SENT.includes(cause?.code ?? "")) throw new Away(what);
      throw new RpcError(RPC.internal, `${what}. The mutation may have taken effect; check before you repeat it`);
    }
  }

  async #postSignedIn(request: RpcRequest, signal: AbortSignal): Promise<Response> {
    for (let renewed = false; ; renewed = true) {
      if (!this.#client.token) await this.#signIn();
      const { token } = this.#client;
      const response = await fetch(`${this.#client.url}/mcp`, {
        method: "POST",
        headers: { ...headersOf(request), authorization: `Bearer ${token}` },
        body: JSON.stringify({ jsonrpc: "2.0", ...request }),
        signal,
      });
      if (response.status !== 401 || renewed) return response;
      await response.body?.cancel();
      if (this.#client.token === token) await this.#signIn();
    }
  }

  async #signIn(): Promise<void> {
    if (!this.#login) throw new RpcError(RPC.internal, "the server refused ARP_TOKEN: it is wrong, expired or revoked");
    this.#signingIn ??= this.#client.login(this.#login.username, this.#login.password).finally(() => {
      this.#signingIn = null;
    });
    try {
      await this.#signingIn;
    } catch (error) {
      const message = `cannot sign in with ARP_USERNAME and ARP_PASSWORD: ${(error as Error).message}`;
      throw error instanceof ArpError && error.isTemporary ? new Away(message) : new RpcError(RPC.internal, message);
    }
  }
}

export const pause = (failures: number, signal: AbortSignal): Promise<void> =>
  sleep(Math.min(50 * 2 ** failures, LONGEST_PAUSE_MS), undefined, { signal });

/** Throws the error of a response that has one. */
export function resultOf({ result, error }: Message): Message {
  if (isObject(error)) throw new RpcError(Number(error.code), String(error.message), error.data);
  return isObject(result) ? result : {};
}

function headersOf(request: RpcRequest): Record<string, string> {
  const encode = (text: string): string =>
    /^\w[!-~]*$/.test(text) ? text : `=?base64?${Buffer.from(text).toString("base64")}?=`;
  const name = request.params[NAMED_BY.get(request.method) ?? ""];
  return {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": encode(String(metaOf(request)[META.revision])),
    "mcp-method": encode(request.method),
    ...(typeof name === "string" && { "mcp-name": encode(name) }),
  };
}

/** Splits at line feeds alone: newer versions of `readline` also split at U+2028, which JSON leaves in its strings. */
export async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of chunks) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    yield* lines;
  }
  if (rest !== "") yield rest;
}
