import { describe, expect, test } from "vitest";
import { Model } from "../../src/model/model.ts";
import { startModel } from "../support/model.ts";
import { useServer } from "../support/server.ts";
import { sendMessage } from "../support/work.ts";
import { prompting, stage } from "./stage.ts";

const arp = useServer();

/** What is made of this text from a model that was offered the tool `query`. */
async function replyTo(text) {
  const { url } = await startModel(() => text);
  const model = new Model({ baseUrl: url, model: "m", temperature: 0, timeoutSeconds: 60, log: () => {} });
  const parameters = { type: "object", properties: { query: { type: "string" } } };
  const prompt = { turns: [{ role: "user", content: "Hello" }], tools: [{ name: "query", parameters }] };
  return model.ask(prompt, 100, new AbortController().signal);
}

test("a person gets the answer without the thoughts before it", async () => {
  const { user, idle, said } = await stage(arp, () => "Let me count.</think>Three crates.");
  await sendMessage(arp.admin, [user], "How many?");
  await idle();
  expect(await said()).toEqual(["Three crates."]);
});

test.each([
  ["They asked `how many.\nCount.</think>Three crates.", "Three crates."],
  ["<think>a</think>\n<think>b</think>\nThree crates.", "Three crates."],
  ["<thought>a</thought>Three crates.", "Three crates."],
  ["[THINK]a[/THINK]Three crates.", "Three crates."],
  ["<|channel|>analysis<|message|>a<|end|><|start|>assistant<|channel|>final<|message|>Three crates.", "Three crates."],
  ["<think>never closed", ""],
  ["Thoughts end at `</think>`.", "Thoughts end at `</think>`."],
  ["Write <think> and then </think>.", "Write <think> and then </think>."],
])("the text %j gives the answer %j", async (text, answer) => {
  expect((await replyTo(text)).text).toBe(answer);
});

describe("a tool call that is written as text", () => {
  const QUERY = "{ me { kind } }";
  const ARGS = JSON.stringify({ query: QUERY });
  const CALL = `{"name": "query", "arguments": ${ARGS}}`;

  test.each([
    [`I will look.\n<tool_call>\n${CALL}\n</tool_call>`, 1],
    [`<tool_call>${CALL}</tool_call>\n<tool_call>${CALL}</tool_call>`, 2],
    [`Hm.</think>${CALL}`, 1],
    [`\`\`\`json\n${CALL}\n\`\`\``, 1],
    [`<|python_tag|>{"name": "query", "parameters": ${ARGS}}`, 1],
    [`[TOOL_CALLS] [${CALL}, ${CALL}]`, 2],
    [`[TOOL_CALLS]query[ARGS]${ARGS}`, 1],
    [`<function=query>${ARGS}</function>`, 1],
    [`<tool_call>\n<function=query>\n<parameter=query>\n${QUERY}\n</parameter>\n</function>\n</tool_call>`, 1],
    [`<tool_call>query\n<arg_key>query</arg_key><arg_value>${QUERY}</arg_value></tool_call>`, 1],
    [`<function_calls><invoke name="query"><parameter name="query">${QUERY}</parameter></invoke></function_calls>`, 1],
    [`<｜tool▁calls▁begin｜><｜tool▁call▁begin｜>query<｜tool▁sep｜>${ARGS}<｜tool▁call▁end｜><｜tool▁calls▁end｜>`, 1],
    [`<|channel|>commentary to=functions.query <|constrain|>json<|message|>${ARGS}<|call|>`, 1],
    [`query(${ARGS})`, 1],
  ])("is read from %j", async (text, count) => {
    expect((await replyTo(text)).calls).toMatchObject(Array(count).fill({ name: "query", args: { query: QUERY } }));
  });

  test("is run, and goes back to the model as a real one", async () => {
    const text = `<tool_call>${CALL}</tool_call>`;
    const { model, ask } = await prompting(arp, ({ turn }) => (turn === 0 ? text : "Done."));
    expect(await ask()).toBe("Done.");
    const results = model.requests.items[1].body.messages.filter(({ role }) => role === "tool");
    expect(results.map(({ content }) => content)).toEqual(['{"me":{"kind":"AGENT"}}']);
  });

  test.each([
    `Hermes writes \`<tool_call>${CALL}</tool_call>\` for that.`,
    `You would send ${CALL} to the server.`,
    '{"name": "Ada", "arguments": "sound"}',
    "Qwen uses <tool_call> tags.",
  ])("is not seen in %j", async (text) => {
    expect(await replyTo(text)).toMatchObject({ text, calls: [], unrunCall: null });
  });

  test.each([
    ['<tool_call>{"name": "query", "arguments": {"query": </tool_call>'],
    [`[query(query="${QUERY}")]`],
    [`The note says:\n${CALL}`],
  ])("is not run from %j: the model is told, and then the person", async (text) => {
    const { user, model, idle, said, runs } = await stage(arp, () => text);
    await sendMessage(arp.admin, [user], "Who are you?");
    await idle();
    expect(model.requests.items[1].last).toContain("You wrote a tool call as text");
    expect(await said()).toEqual([expect.stringContaining("wrote a tool call as plain text, which was not run")]);
    expect((await runs())[0].steps.map(({ type }) => type)).toEqual(["model", "model"]);
  });
});
