// The other systems that steps call: an API, an MCP server and a model. They count what reaches them.
import { EventEmitter, once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";

export const LINES = ["a", "b", "c"];
/** Long enough for faults to meet calls under way. */
const ANSWER_MS = 150;

const send = (res, status, body) =>
  res.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));

/** Emits `call` when an unsafe one arrives, and `bill` with the prompt and the tokens of each request to the model. */
export class Systems extends EventEmitter {
  url;
  /** How often each unsafe call has arrived, by its name. None of them heeds an idempotency key. */
  arrivals = new Map();
  #turnedAway = new Set();
  #server = createServer((req, res) => this.#serve(req, res).catch(() => res.destroy()));

  async start() {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
  }

  stop() {
    this.#server.close().closeAllConnections();
  }

  async #serve(req, res) {
    const [, system, ...path] = req.url.split("/");
    if (system === "mcp") return this.#tools(req, res);
    if (system === "v1") return this.#model(await json(req), res);
    if (req.method === "GET") return send(res, 200, path[0] === "prices" ? { line: path[1] } : { lines: LINES });
    await this.#post(path[0], path[1], res);
  }

  /** Some calls are turned away at first, and some take effect and then fail. */
  async #post(what, n, res) {
    const name = `${what} ${n}`;
    if (what === "line-b" && !this.#turnedAway.has(name)) {
      this.#turnedAway.add(name);
      return send(res, 503, {});
    }
    await this.#takeEffect(name);
    const fails = (what === "charge" && n % 32 === 1) || (what === "ship-a" && n % 32 === 5);
    send(res, fails && this.arrivals.get(name) === 1 ? 500 : 200, { name });
  }

  async #takeEffect(name) {
    this.arrivals.set(name, (this.arrivals.get(name) ?? 0) + 1);
    this.emit("call");
    await sleep(ANSWER_MS);
  }

  async #tools(req, res) {
    if (req.method !== "POST") return res.writeHead(405).end();
    const server = new Server({ name: "depot", version: "1" }, { capabilities: { tools: {} } });
    const inputSchema = { type: "object", properties: { name: { type: "string" } } };
    server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: [{ name: "reserve", inputSchema }] }));
    server.setRequestHandler(CallToolRequestSchema, async ({ params }) => {
      await this.#takeEffect(params.arguments.name);
      return { content: [{ type: "text", text: "reserved" }] };
    });
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    res.on("close", () => server.close());
    await server.connect(transport);
    await transport.handleRequest(req, res);
  }

  /** Calls the tool, and then answers. It bills the longest answer that was allowed, whether or not anybody gets it. */
  async #model({ messages, max_tokens, max_completion_tokens }, res) {
    const prompt = messages.find(({ role }) => role === "user").content;
    const total_tokens = Math.ceil(JSON.stringify(messages).length / 4) + (max_tokens ?? max_completion_tokens);
    this.emit("bill", prompt, total_tokens);
    await sleep(ANSWER_MS);
    const reserve = { name: "depot_reserve", arguments: JSON.stringify({ name: /think \d+/.exec(prompt)[0] }) };
    const choice =
      messages.at(-1).role === "tool"
        ? { message: { role: "assistant", content: "done" }, finish_reason: "stop" }
        : {
            message: { role: "assistant", tool_calls: [{ id: "call_1", type: "function", function: reserve }] },
            finish_reason: "tool_calls",
          };
    send(res, 200, { object: "chat.completion", choices: [{ index: 0, ...choice }], usage: { total_tokens } });
  }
}
