import { once } from "node:events";
import { createServer } from "node:http";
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

/** Runs `use` with the name of a new connector to a system that gives this answer to every request. */
export async function withSystem(admin, { kind = "HTTP", body, headers }, use) {
  const server = createServer((req, res) =>
    req.resume().on("end", () => res.writeHead(200, { "content-type": "application/json", ...headers }).end(body)),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const name = `system${++made}`;
  try {
    await admin.create("Connector", { name, kind, url: `http://127.0.0.1:${server.address().port}` });
    return await use(name);
  } finally {
    server.close().closeAllConnections();
  }
}

/** Of a message, the part that a case expects, or else all of it. */
export const naming = (part, message) => (message?.includes(part) ? part : message);
