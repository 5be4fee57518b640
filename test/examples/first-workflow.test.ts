import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { ADMIN_EMAIL, addUser, PASSWORD, signIn } from "../support/actor.ts";
import { sdkClient } from "../support/mcp.ts";
import { startServerProcess } from "../support/process.ts";
import { useServer } from "../support/server.ts";
import { subscribe } from "../support/websocket.ts";

const arp = useServer();
const SCRIPT = fileURLToPath(new URL("../../examples/first-workflow.js", import.meta.url));
const runExample = (env) =>
  promisify(execFile)(process.execPath, [SCRIPT], {
    env: { ARP_URL: arp.url, ARP_USERNAME: ADMIN_EMAIL, ARP_PASSWORD: PASSWORD, ...env },
  });

test("the example takes a workflow to its end, and can be run again", async () => {
  for (const id of [1, 2]) {
    const { stdout, stderr } = await runExample();
    expect(stderr).toBe("");
    expect(stdout.trim().split("\n").slice(4)).toEqual([
      `Started workflow ${id}`,
      "The agent did: Draft a post on otters",
      'The person did: Review the draft ("Otters hold hands while they sleep.")',
      "The agent did: Publish the post",
      `Workflow ${id} is completed`,
    ]);
  }
});

test("the example says in one line that the password is wrong", async () => {
  await expect(runExample({ ARP_PASSWORD: "not the password" })).rejects.toMatchObject({
    code: 1,
    stderr: "first-workflow: invalid credentials\n",
  });
});

test("a workflow finishes after the server is killed between two of its steps", async () => {
  const complete = (id) => `mutation { completeTask(id: ${id}) { id } }`;
  const first = await startServerProcess();
  const admin = await signIn(first.url);
  const agent = await addUser(admin, { kind: "AGENT" });
  const nodes = {
    draft: { type: "task", assignee: agent.id },
    review: { type: "task", assignee: admin.id, dependsOn: ["draft"] },
    publish: { type: "task", assignee: agent.id, dependsOn: ["review"] },
  };
  await admin.get('mutation($d: String!) { createWorkflowTemplate(input: { name: "post", definition: $d }) { id } }', {
    d: JSON.stringify({ nodes }),
  });
  const reviews = await subscribe(admin, "subscription { taskCreated { id title } }");
  await admin.get("mutation { startWorkflow(templateId: 1, input: {}) { id } }");
  await agent.get(complete(1));
  expect(await reviews.next()).toEqual({ id: "2", title: "review" });
  expect(await first.signal("SIGKILL")).toEqual({ code: null, signal: "SIGKILL" });

  const { url } = await startServerProcess({}, { cwd: first.cwd });
  const mcp = await sdkClient(agent.with({ url }));
  await mcp.subscribe("taskCreated");
  await admin.with({ url }).get(complete(2));
  await mcp.updates.next();
  await mcp.mutate(complete((await mcp.read("taskCreated")).at(-1).id));
  expect(await admin.with({ url }).data("{ workflowInstance(id: 1) { status } tasks { title isOpen } }")).toEqual({
    workflowInstance: { status: "completed" },
    tasks: ["draft", "review", "publish"].map((title) => ({ title, isOpen: false })),
  });
});
