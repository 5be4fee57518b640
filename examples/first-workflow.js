// A person and an agent take one article through draft → review → publish.
// Start the server, then: ARP_PASSWORD=<the admin's password> node examples/first-workflow.js
import { EventEmitter, on } from "node:events";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { ResourceUpdatedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { createClient } from "graphql-ws";
import WebSocket from "ws";

const url = new URL(process.env.ARP_URL || "http://127.0.0.1:8080");
const email = process.env.ARP_USERNAME || "admin@example.com";
const password = process.env.ARP_PASSWORD;

const NEW_TASKS = "graphql://subscription/taskCreated";
const COMPLETE = "mutation($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { id } }";

/** Runs an operation over HTTP, and returns its one root field. */
async function call(token, query, variables) {
  const response = await fetch(new URL("/query", url), {
    method: "POST",
    headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
    body: JSON.stringify({ query, variables }),
  }).catch(() => {
    throw new Error(`no server answers at ${url.origin}; run npm start, or set ARP_URL`);
  });
  const { data, errors } = await response.json();
  if (errors) throw new Error(errors[0].message);
  return Object.values(data)[0];
}

/** The agent speaks only MCP. */
async function connectAgent(key) {
  const mcp = new Client({ name: "writer", version: "1.0.0" });
  const notifications = new EventEmitter();
  const updates = on(notifications, "update");
  mcp.setNotificationHandler(ResourceUpdatedNotificationSchema, () => void notifications.emit("update"));
  const requestInit = { headers: { authorization: `Bearer ${key}` } };
  await mcp.connect(new SSEClientTransport(new URL("/mcp", url), { requestInit }));
  await mcp.subscribeResource({ uri: NEW_TASKS });
  return {
    async nextTask() {
      await updates.next();
      const { contents } = await mcp.readResource({ uri: NEW_TASKS });
      return JSON.parse(contents[0].text).at(-1);
    },
    async complete({ id }, output) {
      const result = await mcp.callTool({
        name: "mutate",
        arguments: { mutation: COMPLETE, variables: { id, output } },
      });
      if (result.isError) throw new Error(result.content[0].text);
    },
    close: () => mcp.close(),
  };
}

/** The person hears of tasks over a WebSocket. */
async function connectPerson(token) {
  const socket = createClient({
    url: `${url.origin.replace(/^http/, "ws")}/query`,
    webSocketImpl: WebSocket,
    connectionParams: { authorization: `Bearer ${token}` },
  });
  const tasks = socket.iterate({ query: "subscription { taskCreated { id title content workflowInstanceId } }" });
  // A subscription is not acknowledged, but it is open once a later query on its socket has been answered.
  await socket.iterate({ query: "{ me { id } }" }).next();
  return {
    async nextTask(instance) {
      for (;;) {
        const task = (await tasks.next()).value.data.taskCreated;
        if (task.workflowInstanceId === instance.id) return task;
      }
    },
    complete: ({ id }, output) => call(token, COMPLETE, { id, output }),
    close: () => socket.dispose(),
  };
}

function definitionFor(writer, reviewer) {
  const text = { type: "object", required: ["text"], properties: { text: { type: "string" } } };
  const nodes = {
    draft: { type: "task", title: "Draft a post on {{ context.topic }}", assignee: writer.email, output: text },
    review: {
      type: "task",
      title: "Review the draft",
      content: "{{ nodes.draft.output.text }}",
      assignee: reviewer.email,
      dependsOn: ["draft"],
    },
    publish: { type: "task", title: "Publish the post", assignee: writer.email, dependsOn: ["review"] },
  };
  return JSON.stringify({ nodes });
}

async function main() {
  if (!password) throw new Error("set ARP_PASSWORD to the password that the server printed at its first start");
  const { token, user } = await call(
    null,
    "mutation($email: String!, $password: String!) { login(email: $email, password: $password) { token user { email } } }",
    { email, password },
  );
  console.log(`Signed in as ${user.email}`);

  // Each run has an agent and a template of its own.
  const run = crypto.randomUUID().slice(0, 8);
  const writer = await call(token, "mutation($input: NewUser!) { createUser(input: $input) { id email } }", {
    input: { email: `writer-${run}@example.com`, name: "Writer", kind: "AGENT" },
  });
  const key = await call(token, "mutation($input: NewApiKey!) { createApiKey(input: $input) { secret } }", {
    input: { name: "first workflow", userId: writer.id },
  });
  console.log(`Created the agent ${writer.email} and its API key`);

  const template = await call(
    token,
    "mutation($input: NewWorkflowTemplate!) { createWorkflowTemplate(input: $input) { id } }",
    { input: { name: `Blog post ${run}`, definition: definitionFor(writer, user) } },
  );
  console.log("Created the template draft → review → publish");

  const agent = await connectAgent(key.secret);
  const person = await connectPerson(token);
  console.log("The agent listens over MCP, and the person over WebSocket");

  const instance = await call(
    token,
    "mutation($id: ID!, $context: String) { startWorkflow(templateId: $id, input: { context: $context }) { id } }",
    { id: template.id, context: JSON.stringify({ topic: "otters" }) },
  );
  console.log(`Started workflow ${instance.id}`);

  const draft = await agent.nextTask();
  await agent.complete(draft, { text: "Otters hold hands while they sleep." });
  console.log(`The agent did: ${draft.title}`);

  const review = await person.nextTask(instance);
  await person.complete(review, { approved: true });
  console.log(`The person did: ${review.title} ("${review.content}")`);

  const publish = await agent.nextTask();
  await agent.complete(publish, { url: "https://example.com/otters" });
  console.log(`The agent did: ${publish.title}`);

  const { status } = await call(token, "query($id: ID!) { workflowInstance(id: $id) { status } }", instance);
  console.log(`Workflow ${instance.id} is ${status}`);
  await Promise.all([agent.close(), person.close()]);
}

await main().catch((error) => {
  console.error(`first-workflow: ${error.message ?? "the WebSocket closed"}`);
  process.exit(1);
});
