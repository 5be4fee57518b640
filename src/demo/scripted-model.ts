import { setTimeout as sleep } from "node:timers/promises";
import type { ArpClient } from "../client/index.ts";
import { type StandIn, serveJson } from "./json-server.ts";
import { outputFor, SCRIPTED_REGIONS, SCRIPTED_REPLY, SCRIPTED_STEP } from "./script.ts";

/** These stand where a model would, so that the demo's agent is the real runner, and its steps are real steps. */

interface Request {
  messages: { role: string; content: string }[];
  tools?: { function: { name: string; parameters: { required?: string[] } } }[];
}

/** So that a watcher sees a node run before it completes. */
const THINKING_MS = 1200;

const serveModel = (answer: (request: Request) => Promise<object>): Promise<StandIn> =>
  serveJson(async (method, _, body) => ({
    choices: [{ message: method === "POST" ? await answer(body as Request) : {}, finish_reason: "stop" }],
  }));

const calling = (...calls: [name: string, args: object][]): object => ({
  content: "",
  tool_calls: calls.map(([name, args]) => ({ type: "function", function: { name, arguments: JSON.stringify(args) } })),
});

/** `arp` is signed in as the agent. */
export function startAgentsModel(arp: ArpClient): Promise<StandIn> {
  return serveModel(async ({ messages }) => {
    const id = /^Event: task.*\n\nTask (\d+):/.exec(messages[1]?.content ?? "")?.[1];
    if (id === undefined) return { content: SCRIPTED_REPLY };
    if (messages.length > 2) return { content: "That is all that my script does." };
    await sleep(THINKING_MS);
    const { task } = await arp.query({ task: { $: { id }, id: true, title: true, outputSchema: true } });
    const mutation = "mutation($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { id } }";
    return calling(["mutate", { mutation, variables: { id, output: task && outputFor(task) } }]);
  });
}

/** As a supervisor it calls each member once. Then, and as a worker, it makes up an answer that fits the schema. */
export function startServersModel(): Promise<StandIn> {
  return serveModel(async ({ messages, tools = [] }) => {
    await sleep(THINKING_MS);
    const members = tools
      .map((tool) => tool.function)
      .filter(({ parameters }) => parameters.required?.includes("instruction"));
    const last = messages.at(-1);
    if (members.length > 0 && last?.role === "user")
      return calling(...members.map(({ name }): [string, object] => [name, { instruction: last.content }]));
    if (String(messages[0]?.content).includes('{"regions"')) return { content: JSON.stringify(SCRIPTED_REGIONS) };
    const schema = /JSON Schema:\n(.*)$/.exec(messages[0]?.content ?? "")?.[1];
    return {
      content: schema ? JSON.stringify(outputFor({ title: "", outputSchema: JSON.parse(schema) })) : SCRIPTED_STEP,
    };
  });
}
