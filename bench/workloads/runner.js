import { EventEmitter, once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { ServerProcess } from "../harness/server-process.js";
import { createAgent } from "./tasks.js";

const RUNNER = fileURLToPath(new URL("../peers/runner.js", import.meta.url));

/** Closes the task with its first answer, and then stops. */
function answerTo({ messages, tools }) {
  if (!tools || messages.length > 2) return { content: "Done." };
  const mutation = `mutation { completeTask(id: "${/Task (\d+):/.exec(messages[1].content)[1]}") { id } }`;
  const call = { name: "mutate", arguments: JSON.stringify({ mutation }) };
  return { content: null, tool_calls: [{ id: "call", type: "function", function: call }] };
}

/** A runner in a process of its own, with a stand-in model that answers at once. `model` emits each item's "first" request. */
export async function startRunner(lab, server, admin) {
  const model = new EventEmitter();
  const standIn = createServer(async (request, response) => {
    const body = await text(request);
    const at = performance.now();
    const message = answerTo(JSON.parse(body));
    if (message.tool_calls) model.emit("first", { at, size: body.length });
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify({ choices: [{ message, finish_reason: "stop" }], usage: { total_tokens: 100 } }));
  });
  await once(standIn.listen(0, "127.0.0.1"), "listening");
  lab.defer(() => standIn.close().closeAllConnections());

  const id = await createAgent(admin, "runner");
  const key = 'mutation ($id: ID!) { createApiKey(input: { name: "bench", userId: $id }) { secret } }';
  const runner = new ServerProcess([RUNNER], {
    cwd: lab.directory,
    env: {
      ARP_URL: server.url,
      ARP_TOKEN: (await admin.send(key, { id })).createApiKey.secret,
      OPENAI_BASE_URL: `http://127.0.0.1:${standIn.address().port}/v1`,
    },
    logFile: join(lab.directory, "runner.log"),
  });
  lab.defer(() => runner.stop());
  await runner.ready();
  return { id, model, runner };
}
