import { once } from "node:events";
import { get } from "node:http";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import * as current from "@modelcontextprotocol/client";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ResourceUpdatedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { onTestFinished } from "vitest";
import { Arrivals } from "./arrivals.ts";

/** Call these inside a test: what they open is closed when it ends. */

export const uriOf = (kind) => `graphql://subscription/${kind}`;

const outcome = ({ content: [{ text }], isError = false }) => ({ text, isError });

/** `tool` gives `{ text, isError }`. `data`, `query` and `mutate` give the data of a call that must succeed. */
function toolsOf(call) {
  const tool = async (name, args) => outcome(await call({ name, arguments: args }));
  const data = async (name, args) => {
    const { text, isError } = await tool(name, args);
    if (isError) throw new Error(text);
    return JSON.parse(text);
  };
  return {
    tool,
    data,
    query: (query, variables) => data("query", { query, variables }),
    mutate: (mutation, variables) => data("mutate", { mutation, variables }),
  };
}

/** The same user, at the address that also serves the tools for documents. */
export const withDocumentTools = (actor) => Object.assign(actor.with({}), { mcpPath: "/mcp?tools=documents" });
const urlOf = ({ url, mcpPath = "/mcp" }) => url + mcpPath;

const over = (Transport, actor) => new Transport(new URL(urlOf(actor)), { requestInit: { headers: actor.headers } });

export const streamableClient = (actor) => sdkClient(actor, over(StreamableHTTPClientTransport, actor));

/** Version 2 of the official client. `mode` is "auto", "legacy" or `{ pin }`. */
export async function currentClient(
  actor,
  { mode = { pin: "2026-07-28" }, transport = over(current.StreamableHTTPClientTransport, actor) } = {},
) {
  const client = new current.Client({ name: "test", version: "1" }, { versionNegotiation: { mode } });
  const updates = new Arrivals();
  client.setNotificationHandler("notifications/resources/updated", ({ params }) => updates.push(params.uri));
  onTestFinished(() => client.close());
  await client.connect(transport);
  return {
    client,
    updates,
    ...toolsOf((params) => client.callTool(params)),
    listen: (...kinds) => client.listen({ resourceSubscriptions: kinds.map(uriOf) }),
    read: async (kind) => JSON.parse((await client.readResource({ uri: uriOf(kind) })).contents[0].text),
  };
}

/** The official SDK's client, over SSE unless told otherwise. `updates` has the URI of each notification. */
export async function sdkClient(actor, transport = over(SSEClientTransport, actor)) {
  const client = new Client({ name: "test", version: "1" });
  const updates = new Arrivals();
  client.setNotificationHandler(ResourceUpdatedNotificationSchema, ({ params }) => updates.push(params.uri));
  onTestFinished(() => client.close());
  await client.connect(transport);
  return {
    client,
    updates,
    ...toolsOf((params) => client.callTool(params)),
    subscribe: (kind) => client.subscribeResource({ uri: uriOf(kind) }),
    /** The recent records, oldest first. */
    read: async (kind) => JSON.parse((await client.readResource({ uri: uriOf(kind) })).contents[0].text),
  };
}

/**
 * A client with the habits of hand-written ones: it never says `initialized`, omits empty params, posts with no
 * credential, takes only what follows an `event: message` line, and gives up on a line of 64 KiB.
 * `messages` has all that came, and `records` the record of each notification.
 */
export async function bareClient(actor, { revision = "2024-11-05" } = {}) {
  const opening = get(urlOf(actor), { headers: actor.headers, agent: false }).on("error", () => {});
  onTestFinished(() => void opening.destroy());
  const [stream] = await once(opening, "response");
  if (stream.statusCode !== 200) throw new Error(`the stream was refused with ${stream.statusCode}`);

  const [endpoints, messages, records] = [new Arrivals(), new Arrivals(), new Arrivals()];
  const end = (reason) => {
    for (const arrivals of [endpoints, messages, records]) arrivals.end(reason);
  };
  let event = "";
  const lines = createInterface({ input: stream }).on("error", () => {});
  lines.on("line", (line) => {
    if (Buffer.byteLength(line) >= 65_535) return end("a line of 64 KiB");
    if (line === "" || line.startsWith("event: ")) event = line.slice(7);
    if (!line.startsWith("data: ")) return;
    if (event === "endpoint") endpoints.push(line.slice(6));
    if (event !== "message") return;
    const message = JSON.parse(line.slice(6));
    messages.push(message);
    if (message.method === "notifications/resources/updated") records.push(JSON.parse(message.params.contents.text));
  });
  const closed = new Promise((resolve) => stream.on("close", resolve)).then(() => end("the stream closed"));

  const endpoint = await endpoints.next();
  const post = (body, headers) =>
    fetch(actor.url + endpoint, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
  let lastId = 0;
  /** The whole JSON-RPC response. */
  const request = async (method, params) => {
    const id = ++lastId;
    const { status } = await post({ jsonrpc: "2.0", id, method, params });
    if (status !== 202) throw new Error(`the message was refused with ${status}`);
    return messages.find((message) => message.id === id);
  };
  const initialized = revision && (await request("initialize", { protocolVersion: revision })).result;
  return {
    ...toolsOf(async (params) => (await request("tools/call", params)).result),
    subscribe: (kind) => request("resources/subscribe", { uri: uriOf(kind) }),
    ...{ stream, endpoint, initialized, messages, records, closed, post, request },
  };
}

/** One request to /mcp. A header that is set to undefined is left out. */
export function callMcp(actor, { method = "POST", body, headers, signal }) {
  const all = {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    ...actor.headers,
    ...headers,
  };
  return fetch(urlOf(actor), {
    method,
    headers: Object.entries(all).filter(([, value]) => value !== undefined),
    body: typeof body === "string" ? body : JSON.stringify(body),
    signal,
  });
}

/** The events of a stream as `{ id, message }`. `closed` resolves at its end, and `leave` ends it from here. */
export function eventsOf(response) {
  const events = new Arrivals();
  const input = Readable.fromWeb(response.body);
  const leave = () => void input.destroy();
  onTestFinished(leave);
  let id = null;
  createInterface({ input })
    .on("error", () => {})
    .on("line", (line) => {
      if (line.startsWith("id: ")) id = line.slice(4);
      if (line.startsWith("data: {")) events.push({ id, message: JSON.parse(line.slice(6)) });
    });
  const closed = new Promise((resolve) => input.on("close", resolve)).then(() => events.end("the stream closed"));
  return Object.assign(events, { closed, leave });
}

/** How many event streams the server's metrics count. */
export async function openStreams({ url, admin }) {
  const metrics = await (await fetch(`${url}/metrics`, { headers: admin.headers })).text();
  return Number(/\{transport="sse"\} (\d+)/.exec(metrics)?.[1] ?? 0);
}
