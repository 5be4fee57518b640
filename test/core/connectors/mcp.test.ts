import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { describe, expect, onTestFinished, test } from "vitest";
import { callTool, listTools } from "../../../src/core/connectors/mcp.ts";
import { remove, update } from "../../support/actor.ts";
import { answering, startApi } from "../../support/http-api.ts";
import { startTestServer, useServer } from "../../support/server.ts";
import { HELD_TIMEOUT, holdTimeouts } from "../../support/timeouts.ts";
import { startToolServer, textResult } from "../../support/tool-server.ts";
import { times } from "../../support/work.ts";
import { failureOf, MIB, opened, PATIENT, reopen } from "./stage.ts";

const arp = useServer();
const forever = () => new Promise(() => {});

const TOOLS = {
  echo: { run: (args) => args, annotations: { readOnlyHint: true } },
  say: ({ text }) => text,
  refuse: () => textResult("out of stock", { isError: true }),
  crash: () => Promise.reject(new Error("no such depot")),
  whoami: (_, { headers }) => ({ seen: headers.authorization, token: headers.authorization.slice(7) }),
  huge: () => "x".repeat(3 * MIB),
  hang: forever,
};

async function stage(options, tools = TOOLS, on = arp) {
  const server = await startToolServer(tools, options);
  const connector = await opened(on, { kind: "MCP", url: server.url, headers: { Authorization: "Bearer t0ps3cret" } });
  const call = (name, args = {}, more = {}) => callTool(on.core, connector, name, args, { ...PATIENT, ...more });
  return { server, connector, call };
}

describe.each(["streamable", "json", "stateless", "sse"])("over the transport %s", (transport) => {
  test("tools are listed and called, with the connector's headers, which no result shows", async () => {
    const { server, connector, call } = await stage({ transport });
    const [echo] = await listTools(arp.core, connector, PATIENT.signal);
    expect(echo).toMatchObject({ name: "echo", annotations: { readOnlyHint: true } });
    expect(await call("echo", { n: 1 })).toEqual({ value: { n: 1 }, text: '{"n":1}', isError: false });
    expect((await call("say", { text: "[12345678901234567891]" })).value).toEqual(["12345678901234567891"]);
    expect((await call("say", { text: "größe" })).value).toBe("größe");
    expect(await call("refuse")).toMatchObject({ text: "out of stock", isError: true });
    expect(await call("crash")).toMatchObject({ text: expect.stringContaining("no such depot"), isError: true });
    expect(JSON.stringify(await call("whoami"))).not.toContain("t0ps3cret");
    expect(server.calls.items.at(-1).headers.authorization).toBe("Bearer t0ps3cret");
    expect(await failureOf(call("ecko"))).toMatchObject({
      message: `connector "${connector.name}" has no tool "ecko"; did you mean "echo"?`,
      effect: "none",
      transient: false,
    });
  });

  test("calls side by side share a session, and one that is too large or is aborted leaves the others alone", async () => {
    const held = {};
    held.promise = new Promise((resolve) => Object.assign(held, { resolve }));
    const { server, call } = await stage({ transport }, { ...TOOLS, slow: (args) => held.promise.then(() => args) });
    const slow = times(5, (n) => call("slow", { n }));
    const cancel = new AbortController();
    const hanging = call("hang", {}, { signal: cancel.signal });
    await server.calls.take(6);
    expect(await failureOf(call("huge"))).toMatchObject({
      message: expect.stringContaining("over the limit of 1 MiB"),
      transient: false,
    });
    cancel.abort("cancelled");
    await expect(hanging).rejects.toBe("cancelled");
    await server.aborted.find(({ name }) => name === "hang");
    held.resolve();
    expect((await Promise.all(slow)).map(({ value }) => value.n)).toEqual([0, 1, 2, 3, 4]);
    expect(server.sessions.size).toBe(transport === "stateless" ? 0 : 1);
  });

  test("each result waits unparsed for its own turn", async () => {
    const { call } = await stage({ transport });
    const sizes = await Promise.all(
      [100_000, 200_000].map(async (length) => {
        const heard = [];
        const beforeParsing = async (bytes) => void heard.push(Math.floor(bytes / 100_000));
        expect((await call("say", { text: "x".repeat(length) }, { beforeParsing })).text).toHaveLength(length);
        return heard.filter(Boolean);
      }),
    );
    expect(sizes).toEqual([[1], [2]]);
  });

  test("a cut connection and a timeout may have had an effect, a server that is away has not, and none is repeated", async () => {
    const { server, call } = await stage({ transport });
    const cut = failureOf(call("hang"));
    await server.calls.next();
    server.cutConnections();
    expect(await cut).toMatchObject({ effect: "unknown", transient: true });
    await call("echo");
    const timeOut = holdTimeouts();
    const late = failureOf(call("hang", {}, { timeoutMs: HELD_TIMEOUT * 1000 }));
    await server.calls.take(2);
    timeOut();
    expect(await late).toMatchObject({ effect: "unknown", message: expect.stringContaining("timed out") });
    await call("echo");
    server.stop();
    expect(await failureOf(call("echo"))).toMatchObject({ effect: "none", transient: true });
    await server.resume();
    await call("echo");
    expect(server.calls.items.map(({ name }) => name)).toEqual(["hang", "echo", "hang", "echo", "echo"]);
  });
});

test("an older server is found at any path, and ARP's own is a server like any other", async () => {
  const { call } = await stage({ transport: "sse", path: "/tools" });
  expect((await call("echo", { n: 1 })).value).toEqual({ n: 1 });
  const own = await opened(arp, { kind: "MCP", url: `${arp.url}/mcp`, headers: arp.admin.headers });
  expect((await callTool(arp.core, own, "query", { query: "{ me { id } }" }, PATIENT)).text).toContain('"id":"1"');
});

test("a server that speaks only the revision 2026-07-28 is found too", async () => {
  const handler = createMcpHandler(
    () => {
      const server = new McpServer({ name: "modern", version: "1" });
      server.registerTool("stock", {}, () => textResult("12 crates"));
      return server;
    },
    { legacy: "reject" },
  );
  const api = await startApi(async ({ method, headers, text }) => {
    const answer = await handler.fetch(new Request(api.url, { method, headers, body: text || undefined }));
    return answering(answer.status, await answer.text(), Object.fromEntries(answer.headers));
  });
  const connector = await opened(arp, { kind: "MCP", url: api.url });
  expect((await callTool(arp.core, connector, "stock", {}, PATIENT)).value).toBe("12 crates");
});

test("a secret that is a plain word leaves the tools' names and the result's form alone", async () => {
  const server = await startToolServer({ get_value: () => "a value" });
  const connector = await opened(arp, { kind: "MCP", url: server.url, headers: { "X-Key": "value" } });
  expect(await callTool(arp.core, connector, "get_value", {}, PATIENT)).toEqual({
    value: "a [redacted]",
    text: "a [redacted]",
    isError: false,
  });
});

test("a server that has forgotten its session gets a new one, and the call runs once", async () => {
  const { server, call } = await stage();
  await call("echo");
  server.sessions.clear();
  expect((await call("echo", { n: 2 })).value).toEqual({ n: 2 });
  expect(server.calls.items).toHaveLength(2);
});

test.each([
  [401, {}, { effect: "none", transient: false }],
  [307, { location: "/mcp" }, { effect: "none", transient: false }],
  [429, { "retry-after": "9" }, { effect: "none", transient: true, retryAfterSeconds: 9 }],
  [502, {}, { effect: "unknown", transient: true }],
])("a call that is answered with %i says whether it may have run", async (status, headers, expected) => {
  let isRefusing = false;
  const gate = (request, response) =>
    isRefusing && answering(status, `bad ${request.headers.authorization}`, headers)(response);
  const { call } = await stage({ gate });
  await call("echo");
  isRefusing = true;
  const failure = await failureOf(call("echo"));
  expect(failure).toMatchObject({ ...expected, message: expect.stringContaining(`answered ${status}`) });
  expect(failure.message).not.toContain("t0ps3cret");
});

test.each(["/mcp", "/sse"])(
  "a server at %s that is busy at the handshake is asked once, and says for how long",
  async (path) => {
    const api = await startApi(() => answering(429, "", { "retry-after": "7" }));
    const connector = await opened(arp, { kind: "MCP", url: api.url + path });
    expect(await failureOf(callTool(arp.core, connector, "echo", {}, PATIENT))).toMatchObject({
      effect: "none",
      transient: true,
      retryAfterSeconds: 7,
    });
    expect(api.requests.items).toHaveLength(1);
  },
);

test("a large integer in a structured result keeps its digits", async () => {
  const results = {
    initialize:
      '{"protocolVersion": "2025-06-18", "capabilities": {"tools": {}}, "serverInfo": {"name": "a", "version": "1"}}',
    "tools/list": '{"tools": [{"name": "id", "inputSchema": {"type": "object"}}]}',
    "tools/call": '{"content": [], "structuredContent": {"id": 12345678901234567891}}',
  };
  const api = await startApi(({ body: { id, method } }) =>
    id === undefined
      ? answering(202, "")
      : answering(200, `data: {"jsonrpc": "2.0", "id": ${id}, "result": ${results[method]}}\r\n\r\n`, {
          "content-type": "text/event-stream",
        }),
  );
  const connector = await opened(arp, { kind: "MCP", url: api.url });
  expect((await callTool(arp.core, connector, "id", {}, PATIENT)).value).toEqual({ id: "12345678901234567891" });
});

test("a session ends when its connector is changed or deleted, and when the server stops", async () => {
  const own = await startTestServer();
  onTestFinished(() => own.stop());
  const { server, connector, call } = await stage({}, TOOLS, own);
  const ended = () => expect.poll(() => server.sessions.size).toBe(0);
  await call("echo");
  await own.admin.get(...update("Connector", connector.id, { headers: { Authorization: "Bearer another" } }));
  await ended();
  await callTool(own.core, await reopen(own, connector), "echo", {}, PATIENT);
  expect(server.calls.items.at(-1).headers.authorization).toBe("Bearer another");
  await own.admin.get(...remove("Connector", connector.id));
  await ended();
  await call("echo");
  await own.stop();
  await ended();
});
