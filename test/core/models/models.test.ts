import { describe, expect, onTestFinished, test, vi } from "vitest";
import { askModel } from "../../../src/core/models/ask.ts";
import { embed } from "../../../src/core/models/embed.ts";
import { update } from "../../support/actor.ts";
import { answering, neverAnswering, startApi } from "../../support/http-api.ts";
import { calling, failing, refusing, startModel, toolCall } from "../../support/model.ts";
import { MIDDAY, startTestServer, useServer } from "../../support/server.ts";
import { times } from "../../support/work.ts";
import { failureOf, MIB, opened, PATIENT } from "../connectors/stage.ts";

const arp = useServer({}, MIDDAY);
const saying = (content, more) => ({ turns: [{ role: "user", content, ...more }], tools: [] });
const asker =
  ({ core }, connector) =>
  (more) =>
    askModel(core, { connector, payerId: null, prompt: saying("Hello"), ...PATIENT, ...more });

async function stage(script, input = {}, options = {}) {
  const model = await startModel(script, options);
  const headers = { Authorization: "Bearer t0ps3cret" };
  const connector = await opened(arp, { kind: "MODEL", url: model.url, model: "small", headers, ...input });
  const spent = async () => (await arp.admin.get(`{ connector(id: ${connector.id}) { tokensToday } }`)).tokensToday;
  return { model, connector, spent, ask: asker(arp, connector) };
}

async function ownServer(env) {
  const server = await startTestServer(env, MIDDAY);
  onTestFinished(() => server.stop());
  return server;
}

test("a connector's model gets its headers and nothing of the process's, and its secret is in no reply or error", async () => {
  vi.stubEnv("OPENAI_ORG_ID", "ours");
  vi.stubEnv("OPENAI_CUSTOM_HEADERS", "X-Gateway: ours");
  onTestFinished(() => vi.unstubAllEnvs());
  const answers = [calling(toolCall("note", { text: "t0ps3cret" })), failing(401, `${"x".repeat(490)} t0ps3cret`)];
  const { model, connector, ask, spent } = await stage(() => answers.shift());
  const { reply, tokens } = await ask({ model: "large" });
  expect([reply.calls[0].args, tokens]).toEqual([{ text: "[redacted]" }, 100]);
  const failure = await failureOf(ask());
  expect(failure).toMatchObject({
    trouble: "down",
    message: expect.stringContaining(`the headers of connector "${connector.name}"`),
  });
  expect(JSON.stringify([reply, failure])).not.toContain("t0ps");
  expect(model.requests.items.map(({ body, headers }) => [body.model, headers.authorization])).toEqual([
    ["large", "Bearer t0ps3cret"],
    ["small", "Bearer t0ps3cret"],
  ]);
  expect(JSON.stringify(model.requests.items[0].headers)).not.toContain("ours");
  expect(await spent()).toBe(100);
});

test("a model's redirect is not followed, and its answer over 1 MiB fails for good", async () => {
  const elsewhere = await startApi();
  const answers = [answering(307, "", { location: elsewhere.url }), "x".repeat(MIB)];
  const { ask } = await stage(() => answers.shift());
  expect((await failureOf(ask())).message).toContain("a redirect, which is not followed");
  expect(await failureOf(ask())).toMatchObject({
    trouble: "refused",
    message: expect.stringContaining("limit of 1 MiB"),
  });
  expect(elsewhere.connections).toBe(0);
});

test("it adapts to the provider and makes room in its context, and asks again for nothing else", async () => {
  const script = ({ body, last }) => {
    if (body.max_tokens)
      return refusing(400, { message: "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead." });
    if (last === "busy") return failing(429, "slow down", { "retry-after": "3" });
    return last.length > 5000 ? failing(400, "This is over the context length") : "read";
  };
  const { model, ask } = await stage(script);
  const reply = {
    text: "",
    calls: [{ id: "a", name: "read", args: {}, written: "{}", original: null }],
    original: { api: "chat", items: [] },
  };
  const prompt = saying("Read it");
  prompt.turns.push({ role: "assistant", reply }, { role: "tool", callId: "a", content: "x".repeat(9000) });
  expect(await ask({ prompt })).toMatchObject({ reply: { text: "read" }, tokens: 100 });
  expect(await failureOf(ask({ prompt: saying("busy") }))).toMatchObject({ trouble: "busy", retryAfterSeconds: 3 });
  expect(model.requests.items).toHaveLength(4);
});

test.each([
  [
    "chat",
    [{ type: "text" }, { type: "image_url", image_url: { url: expect.stringMatching(/^data:image\/png;base64,A+$/) } }],
  ],
  [
    "responses",
    [{ type: "input_text" }, { type: "input_image", image_url: expect.stringMatching(/^data:image\/png;base64,A+$/) }],
  ],
])("an image goes to the %s API, and its bytes are not reserved as text", async (api, content) => {
  const gate = (asked) =>
    asked.api === api ? undefined : failing(400, "This model is only supported in v1/responses");
  const { model, ask } = await stage(() => "a cat", { dailyTokenBudget: 5000 }, { gate });
  await ask({ prompt: saying("What is it?", { images: [{ mediaType: "image/png", base64: "A".repeat(100_000) }] }) });
  expect(model.requests.items.at(-1).last).toMatchObject(content);
});

test("a reply of the Responses API that has been stored goes back with its reasoning, and with its call mended", async () => {
  const gate = ({ api }) =>
    api === "responses" ? undefined : failing(400, "This model is only supported in v1/responses");
  const broken = { id: "a", type: "function", function: { name: "no.such", arguments: "{oops" } };
  const { model, ask } = await stage(({ turn }) => (turn === 0 ? calling(broken) : "done"), {}, { gate });
  const prompt = saying("Go");
  const reply = JSON.parse(JSON.stringify((await ask({ prompt })).reply));
  prompt.turns.push({ role: "assistant", reply }, { role: "tool", callId: "a", content: "Error" });
  await ask({ prompt });
  expect(model.requests.items.at(-1).body.input.slice(1, 3)).toMatchObject([
    { type: "reasoning" },
    { name: "no_such", arguments: "{}" },
  ]);
});

test("an answer that is no JSON is not quoted, since it may begin with the secret", async () => {
  const { ask } = await stage(() => answering(200, "t0ps3cret is not a key that we know of"));
  expect((await failureOf(ask())).message).toBe("the model's answer could not be read: it is not JSON");
});

test("a model that cannot be reached costs nothing", async () => {
  const { model, ask, spent } = await stage();
  model.stop();
  expect(await failureOf(ask())).toMatchObject({ trouble: "down", message: expect.stringContaining("ECONNREFUSED") });
  expect(await spent()).toBe(0);
});

describe("budgets", () => {
  /** Bills all that it was allowed, as a provider may. */
  const billingInFull = ({ body }) =>
    answering(200, {
      choices: [{ message: { content: "long" }, finish_reason: "stop" }],
      usage: { total_tokens: body.max_tokens + 10 },
    });

  test("requests side by side, on two servers, stay within a connector's", async () => {
    const { model, connector, ask, spent } = await stage(billingInFull, { dailyTokenBudget: 10_000 });
    const askOther = asker(await ownServer({ DATABASE_URL: arp.databaseUrl }), connector);
    const outcomes = await Promise.all(times(12, (n) => failureOf((n % 2 ? ask : askOther)())));
    const billed = model.requests.items.reduce((sum, { body }) => sum + body.max_tokens + 10, 0);
    expect(billed).toBeGreaterThan(8000);
    expect([billed <= 10_000, await spent()]).toEqual([true, billed]);
    expect(outcomes.filter(({ name }) => name === "BudgetSpent")).toHaveLength(12 - model.requests.items.length);
  });

  test("one that is spent says what ends the wait, and a raise does", async () => {
    const { model, connector, ask } = await stage(() => "hi", { dailyTokenBudget: 350 });
    await ask();
    const { message } = await failureOf(ask());
    const needed = Number(/needs (\d+)\./.exec(message)[1]);
    expect(message).toBe(
      `The daily token budget of connector "${connector.name}" (350 tokens) has too little left for the next request, ` +
        `which needs ${needed}. It goes on when requests under way leave enough, at midnight UTC, or when its dailyTokenBudget is raised.`,
    );
    expect(model.requests.items).toHaveLength(1);
    await arp.admin.get(...update("Connector", connector.id, { dailyTokenBudget: 100 + needed }));
    await ask();
  });

  test("an agent pays from its own as well, and a person does not", async () => {
    const { ask, spent } = await stage(() => "hi");
    const agent = await arp.agent({ dailyTokenBudget: 350 });
    await ask({ payerId: Number(agent.id) });
    expect((await failureOf(ask({ payerId: Number(agent.id) }))).message).toContain(
      `the agent ${agent.email} (350 tokens)`,
    );
    await ask({ payerId: 1 });
    expect(await arp.sql('SELECT "agentId"::text, tokens::int FROM agent_spending')).toEqual([
      { agentId: agent.id, tokens: 100 },
    ]);
    expect(await spent()).toBe(200);
  });

  test("an answer that was cut off is never used: it waits where the budget cut it, and fails where the limit did", async () => {
    const { model, connector, ask, spent } = await stage(
      () => ({ message: { content: "half" }, finish_reason: "length" }),
      {
        dailyTokenBudget: 1000,
      },
    );
    const waiting = await failureOf(ask());
    expect(waiting).toMatchObject({
      name: "BudgetSpent",
      message: expect.stringContaining("is too small"),
    });
    await arp.admin.get(...update("Connector", connector.id, { dailyTokenBudget: null }));
    expect(await failureOf(ask())).toMatchObject({
      trouble: "refused",
      message: expect.stringContaining("cut off at 4096"),
    });
    expect([model.requests.items.length, await spent()]).toEqual([2, 200]);
  });

  test("a request that is stopped before it goes out costs nothing, and one that is aborted all that it reserved", async () => {
    const { model, ask, spent } = await stage(() => neverAnswering, { dailyTokenBudget: 1000 });
    await expect(ask({ onRequest: () => Promise.reject("lost") })).rejects.toBe("lost");
    expect(await spent()).toBe(0);
    const cancel = new AbortController();
    const asking = ask({ signal: cancel.signal });
    await model.requests.next();
    cancel.abort("cancelled");
    await expect(asking).rejects.toBe("cancelled");
    expect([await spent(), model.requests.items.length]).toEqual([1000, 1]);
  });
});

describe("the server's own model", () => {
  test("is not asked until somebody has set it up", async () => {
    expect((await failureOf(asker(arp, null)())).message).toContain(
      "the server has no model: start it with OPENAI_API_KEY",
    );
    expect((await failureOf(embed(arp.core, { texts: ["a"], payerId: null, ...PATIENT }))).message).toContain(
      "ARP_EMBEDDING_MODEL",
    );
  });

  test("has ARP_MODEL_DAILY_TOKENS anew each day", async () => {
    const model = await startModel(() => "my key is sk-of-the-server");
    const server = await ownServer({
      OPENAI_BASE_URL: model.url,
      OPENAI_API_KEY: "sk-of-the-server",
      OPENAI_MODEL: "own",
      ARP_MODEL_DAILY_TOKENS: "350",
    });
    const ask = asker(server, null);
    expect((await ask()).reply.text).toBe("my key is [redacted]");
    expect(model.requests.items).toMatchObject([
      { body: { model: "own" }, headers: { authorization: "Bearer sk-of-the-server" } },
    ]);
    expect((await failureOf(ask())).message).toMatch(
      /the server's model \(350 tokens\).*ARP_MODEL_DAILY_TOKENS is raised/,
    );
    server.skipTime(86_400_000);
    await ask();
  });

  test("gives each text its own vector, in whatever order they come, or none at all", async () => {
    const data = [
      { index: 1, embedding: [0, 1] },
      { index: 0, embedding: [1, 0] },
    ];
    const api = await startApi(() => ({ data, usage: { total_tokens: 2 } }));
    const { core } = await ownServer({ OPENAI_BASE_URL: `${api.url}/v1`, ARP_EMBEDDING_MODEL: "vectors" });
    const vectorsOf = (...texts) => embed(core, { texts, payerId: null, ...PATIENT });
    expect(await vectorsOf("a", "b")).toEqual({
      vectors: [
        [1, 0],
        [0, 1],
      ],
      tokens: 2,
    });
    expect(await api.requests.next()).toMatchObject({
      path: "/v1/embeddings",
      body: { model: "vectors", input: ["a", "b"] },
    });
    expect((await failureOf(vectorsOf("a", "b", "c"))).message).toContain("one vector for each of the 3 texts");
  });
});
