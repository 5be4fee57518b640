import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { ArpClient } from "../client/index.ts";
import { outputFor, SCRIPTED_REPLY } from "./script.ts";

interface Turn {
  role: string;
  content: string;
}

/** So that a watcher sees a node run before it completes. */
const THINKING_MS = 1200;

/** Stands where a model would, so that the demo's agent is the real runner with real runs. `arp` is signed in as that agent. */
export async function startScriptedModel(arp: ArpClient): Promise<{ url: string; stop(): void }> {
  const answer = async (messages: Turn[]): Promise<object> => {
    const id = /^Event: task.*\n\nTask (\d+):/.exec(messages[1]?.content ?? "")?.[1];
    if (id === undefined) return { content: SCRIPTED_REPLY };
    if (messages.length > 2) return { content: "That is all that my script does." };
    await sleep(THINKING_MS);
    const { task } = await arp.query({ task: { $: { id }, id: true, title: true, outputSchema: true } });
    const mutation = "mutation($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { id } }";
    const call = {
      name: "mutate",
      arguments: JSON.stringify({ mutation, variables: { id, output: task && outputFor(task) } }),
    };
    return { content: "", tool_calls: [{ id: `call${id}`, type: "function", function: call }] };
  };

  const server = createServer(async (req, res) => {
    try {
      const message = req.method === "POST" ? await answer(((await json(req)) as { messages: Turn[] }).messages) : {};
      res
        .writeHead(200, { "content-type": "application/json" })
        .end(JSON.stringify({ choices: [{ message, finish_reason: "stop" }] }));
    } catch {
      res.writeHead(500).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    stop: () => server.close().closeAllConnections(),
  };
}
