import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as pause } from "node:timers/promises";
import { MIB } from "./bounds.js";

/** What the cases of steps, documents and mending share. */

/** Just under 1 MiB. One character outside Latin-1 makes V8 keep two bytes for each. */
export const LARGE = "€".padEnd(MIB - 1000, "x");

export async function until(look) {
  for (;;) {
    const seen = await look();
    if (seen) return seen;
    await pause(250);
  }
}

let made = 0;

export const save = (admin, definition, name = `workflow ${++made}`) =>
  admin.create("WorkflowTemplate", { name, definition: JSON.stringify(definition) });

export const START =
  "mutation($id: ID!, $input: StartWorkflowInput!) { startWorkflow(templateId: $id, input: $input) { id } }";

export const start = async (admin, definition, context) =>
  admin.get(START, { ...(await save(admin, definition)), input: { context: JSON.stringify(context) } });

/** Waits for the run's end. Gives its status and output, and the errors of its nodes. */
export async function endOf(admin, { id }) {
  await until(async () => (await admin.get(`{ workflowInstance(id: ${id}) { status } }`)).status !== "running");
  const { status, output, workflowNodes } = await admin.get(
    `{ workflowInstance(id: ${id}) { status output workflowNodes { error } } }`,
  );
  return { status, output, errors: workflowNodes.flatMap(({ error }) => error ?? []).join("; ") };
}

/** Runs `use` with the name of a new connector to a system that gives this answer to every request, or else `answer`s it. */
export async function withSystem(admin, { kind = "HTTP", body, headers, answer }, use) {
  const always = (req, res) =>
    req.resume().on("end", () => res.writeHead(200, { "content-type": "application/json", ...headers }).end(body));
  const server = createServer(answer ?? always);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const name = `system${++made}`;
  try {
    await admin.create("Connector", { name, kind, url: `http://127.0.0.1:${server.address().port}` });
    return await use(name);
  } finally {
    server.close().closeAllConnections();
  }
}

/** For `withSystem`: an MCP server whose tool `read` gives a large text, as one JSON or in a stream. */
export const largeTool = (type) => ({
  kind: "MCP",
  async answer(req, res) {
    const { id, method, params } = JSON.parse((await text(req)) || "{}");
    if (id === undefined) return res.writeHead(202).end();
    const result = {
      initialize: {
        protocolVersion: params?.protocolVersion,
        capabilities: { tools: {} },
        serverInfo: { name: "large", version: "1" },
      },
      "tools/list": { tools: [{ name: "read", inputSchema: { type: "object" } }] },
      "tools/call": { content: [{ type: "text", text: LARGE }] },
    }[method];
    const message = JSON.stringify({ jsonrpc: "2.0", id, result });
    res.writeHead(200, { "content-type": type }).end(type === "text/event-stream" ? `data: ${message}\n\n` : message);
  },
});

/** Of a message, the part that a case expects, or else all of it. */
export const naming = (part, message) => (message?.includes(part) ? part : message);
