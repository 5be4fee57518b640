import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { describe, expect, test } from "vitest";
import { toReply } from "../../src/model/reply.ts";
import { calling, failing, faultIn, send, toolCall } from "../support/model.ts";
import { useServer } from "../support/server.ts";
import { HELD_TIMEOUT, holdTimeouts } from "../support/timeouts.ts";
import { prompting } from "./stage.ts";

const arp = useServer();

test("the stand-in refuses histories that OpenAI refuses", () => {
  const call = { role: "assistant", content: null, tool_calls: [{ ...toolCall("query", {}), id: "a" }] };
  const result = { role: "tool", tool_call_id: "a", content: "" };
  const histories = [[result], [call], [call, result, result], [call, result]];
  expect(histories.map((messages) => faultIn({ model: "m", messages }))).toEqual([
    "a tool result has no call",
    "a call has no result",
    "a tool result has no call",
    undefined,
  ]);
});

test("a large number in a tool call's arguments keeps its digits", () => {
  const calls = [{ name: "query", arguments: '{"variables": {"id": 1290000000000000123, "sum": 5}}' }];
  const [{ args }] = toReply({ text: "", calls }, { turns: [], tools: [] }).calls;
  expect(args).toEqual({ variables: { id: "1290000000000000123", sum: 5 } });
});

describe("parameters", () => {
  test("a model that ignores max_completion_tokens is sent max_tokens", async () => {
    const { model, ask } = await prompting(
      arp,
      () => "Hi.",
      {},
      { maxTokens: 500, temperature: 0.5, apiKey: "sk-test" },
    );
    expect(await ask()).toBe("Hi.");
    const [{ body, headers }] = model.requests.items;
    expect([body.max_tokens, body.max_completion_tokens, body.temperature]).toEqual([500, undefined, 0.5]);
    expect(headers.authorization).toBe("Bearer sk-test");
  });

  test.each([
    ["in an error object", (message) => ({ error: { message } })],
    ["as an error string", (message) => ({ error: message })],
    ["at the top of the body", (message) => ({ object: "error", message })],
  ])("max_tokens and temperature are given up where the model refuses them %s", async (_, shape) => {
    const refuse = (message) => (response) => send(response, 400, shape(message));
    const gate = ({ body }) => {
      if ("max_tokens" in body) return refuse("'max_tokens' is not supported here; use 'max_completion_tokens'");
      if ("temperature" in body) return refuse("'temperature' does not support 0");
    };
    const { model, ask } = await prompting(arp, () => "Hi.", { gate });
    expect(await ask()).toBe("Hi.");
    expect(model.requests.items.map(({ body }) => body.max_completion_tokens)).toEqual([4096]);
  });
});

describe("tool calls", () => {
  const ME = { query: "{ me { kind } }" };
  const AGENT = /"kind":\s*"AGENT"/;
  const raw = (name, args, id = "same") => ({ id, type: "function", function: { name, arguments: args } });

  test.each([
    ["empty arguments", [raw("introspect", "")], [/^(?!Error)./]],
    ["arguments as an object", [raw("query", ME)], [AGENT]],
    ["broken JSON", [raw("query", '{"query": "{ me')], [/^Error: The arguments are not a valid JSON object/]],
    ["an unknown tool", [raw("no such.tool", "{}")], [/^Error: There is no tool/]],
    ["no call ids", [{ function: { name: "query", arguments: ME } }, raw("query", ME, "")], [AGENT, AGENT]],
    ["several calls with one id", [raw("query", ME), raw("query", { query: "{ nope }" })], [AGENT, /^Error: .*nope/s]],
  ])("a turn with %s gets its results", async (_, calls, results) => {
    const { model, ask } = await prompting(arp, ({ turn }) => (turn === 0 ? calling(...calls) : "Done."));
    expect(await ask()).toBe("Done.");
    const given = model.requests.items[1].body.messages.filter(({ role }) => role === "tool");
    expect(given.map(({ content }) => content)).toEqual(results.map((result) => expect.stringMatching(result)));
  });

  test("the answer is the last text that the model wrote, without its thoughts", async () => {
    const first = { message: { content: "<think>Hm.</think> Here.", tool_calls: [toolCall("query", ME)] } };
    const { ask } = await prompting(arp, ({ turn }) => (turn === 0 ? first : { message: { content: null } }));
    expect(await ask()).toBe("Here.");
  });
});

test("usage that is not reported is estimated", async () => {
  const { model, ask, runs } = await prompting(arp, () => "Hi.", { usage: null });
  await ask();
  const [{ tokens, steps }] = await runs();
  expect(steps).toMatchObject([{ estimated: true, tokens }]);
  expect(JSON.stringify(model.requests.items[0].body).length / tokens).toBeCloseTo(4, 0);
});

test("an answer that was cut off is not acted on, and the error names OPENAI_MAX_TOKENS", async () => {
  const cut = { ...calling(toolCall("query", { query: "{ me { id } }" })), finish_reason: "length" };
  const { ask, runs } = await prompting(arp, () => cut);
  await expect(ask()).rejects.toThrow("raise OPENAI_MAX_TOKENS");
  expect(await runs()).toMatchObject([{ status: "failed", steps: [{ type: "model" }] }]);
});

/** Sends a part of a body, and has the call time out once the client is past the headers. */
function stallingInBody(response, timeOut) {
  const onHeaders = ({ request }) => request.origin.endsWith(`:${response.socket.localPort}`) && setImmediate(timeOut);
  subscribe("undici:request:headers", onHeaders);
  response.on("close", () => unsubscribe("undici:request:headers", onHeaders));
  response.writeHead(200).write('{"choices": [');
}

test.each([
  ["429 with a Retry-After of a day", failing(429, "slow down", { "retry-after": "86400" })],
  ["500", failing(500, "oops")],
  ["a body that stalls", stallingInBody],
  ["no answer at all", (_, timeOut) => timeOut()],
  ["a body that is no JSON", (response) => response.end("<html>")],
  ["a connection that breaks", (response) => response.destroy()],
])("after %s the call is made again", async (_, trouble) => {
  const timeOut = holdTimeouts();
  const answers = [(response) => trouble(response, timeOut), "Hi."];
  const { ask, runs } = await prompting(arp, () => answers.shift(), {}, { timeoutSeconds: HELD_TIMEOUT });
  expect(await ask()).toBe("Hi.");
  expect((await runs())[0].steps).toMatchObject([{ error: expect.any(String) }, { text: "Hi." }]);
});

test("401 stops the start, names OPENAI_API_KEY and does not repeat the key; a later start can work", async () => {
  const refusals = [failing(401, "Incorrect key: sk-secret")];
  const { runner, ask } = await prompting(arp, () => "Hi.", { gate: () => refusals.shift() }, { apiKey: "sk-secret" });
  await expect(runner.run()).rejects.toThrow(
    "the model refused the key (401 Incorrect key: [key]); check OPENAI_API_KEY",
  );
  expect(await ask()).toBe("Hi.");
});
