import { expect, onTestFinished } from "vitest";
import { create, PASSWORD, remove, signIn, update } from "../support/actor.ts";
import { sendBytes, UNREAD, upload } from "../support/documents.ts";
import { createSaved, deleteSaved, deliveriesOf, startReceiver } from "../support/receiver.ts";
import { comment, createTask, sendMessage } from "../support/work.ts";
import { addTemplate, FAIL, PAUSE, startFlow, task, trigger } from "../support/workflows.ts";

let made = 0;
const unique = (word) => `${word}${++made}`;

export const newKey = (actor, input = {}) =>
  actor.get(...create("ApiKey", { name: "matrix", ...input }, "secret apiKey { id }"));

const TABLES = [{ table: "api_keys", operations: ["CREATE"] }];
const DEFINITION = JSON.stringify({ nodes: { only: task() } });

/** For each type, what creates one and what changes one. */
const INPUTS = {
  User: [() => ({ email: `${unique("user")}@example.com`, kind: "AGENT" }), { name: "changed" }],
  Role: [() => ({ name: unique("role") }), { description: "changed" }],
  Permission: [() => ({ code: `${unique("thing")}:use` }), { description: "changed" }],
  Organization: [() => ({ name: unique("organisation") }), {}],
  Connector: [() => ({ name: unique("connector"), kind: "HTTP", url: "http://127.0.0.1:1" }), { headers: { a: "b" } }],
  Service: [() => ({ name: unique("service") }), { description: "changed" }],
  Task: [() => ({ title: "task", assigneeId: "1" }), { title: "changed" }],
  TaskStatus: [() => ({ code: unique("status"), label: "status" }), { label: "changed" }],
  Note: [() => ({ title: "note", content: "note" }), { content: "changed" }],
  WorkflowTemplate: [() => ({ name: unique("template"), definition: DEFINITION }), { description: "changed" }],
};

/**
 * For each operation, the arguments with which it succeeds, made anew on each call. An operation that needs none is
 * not listed. The records are the first admin's, but for those that only their owner can reach, which are `owner`'s.
 * Where `owner` may not even make such a record, it is the admin's too.
 */
export function argumentsOnRealRecords(arp, owner, holds) {
  const { admin } = arp;
  const [sender, hookOwner] = ["message:create", "webhook:manage"].map((code) => (holds(code) ? owner : admin));
  const add = (type) => admin.get(...create(type, INPUTS[type][0]()));
  const message = () => sendMessage(admin, [owner], "hello");
  const document = () => upload(admin, UNREAD);
  const saved = async () => ({ id: (await createSaved(owner, { tables: TABLES })).id });
  const instance = async (nodes = { only: task() }) => ({ id: (await startFlow(admin, nodes)).id });
  const instances = async () => ({ ids: [(await instance()).id] });
  const mendable = async () => ({
    nodeId: (await (await startFlow(admin, { only: task() })).node("only")).id,
    reason: "why",
  });
  const run = () => owner.get("mutation { startAgentRun(input: { reserve: { tokens: 1 } }) { leaseId run { id } } }");
  const runId = async () => (await run()).run.id;
  const lease = async () => ({ id: (await run()).leaseId });
  /** About the owner's own key, which is all that someone with no permission may read. No operation puts that there. */
  const inboxItem = async () => {
    const { apiKey } = await newKey(owner);
    const [{ id }] = await arp.sql(
      `INSERT INTO inbox_items ("userId", kind, "eventId", position, "createdAt")
       SELECT $1, 'taskUpdated', id, 1, now() FROM events WHERE "table" = 'api_keys' AND "recordId" = $2 RETURNING id`,
      [owner.id, apiKey.id],
    );
    return id;
  };

  const crud = Object.entries(INPUTS).flatMap(([type, [fresh, change]]) => [
    [`Query.${type[0].toLowerCase()}${type.slice(1)}`, () => add(type)],
    [`Mutation.create${type}`, () => ({ input: fresh() })],
    [`Mutation.update${type}`, async () => ({ ...(await add(type)), input: change })],
    [`Mutation.delete${type}`, () => add(type)],
  ]);

  return {
    ...Object.fromEntries(crud),
    "Mutation.askDocuments": () => ({ question: "What is due?" }),
    "Query.search": () => ({ text: "task" }),
    "Mutation.login": () => ({ email: owner.email, password: PASSWORD }),
    async "Mutation.endSignIn"() {
      const other = await signIn(arp.url, owner.email);
      return (await other.get("{ signIns(first: 1, order: NEWEST_FIRST) { id } }"))[0];
    },
    "Mutation.createPasswordLink": async () => ({ userId: (await add("User")).id }),
    "Mutation.requestPasswordReset": () => ({ email: `${unique("nobody")}@example.com` }),
    async "Mutation.setPassword"() {
      const link = await admin.get(
        "mutation($id: ID!) { createPasswordLink(userId: $id) { token } }",
        await add("User"),
      );
      return { ...link, password: PASSWORD };
    },
    async "Mutation.unlinkSingleSignOn"() {
      const { id: userId } = await add("User");
      await arp.sql("INSERT INTO identities VALUES ('https://example.com', $1, $2, now())", [userId, userId]);
      return { userId };
    },
    "Mutation.setMailNotifications": () => ({ enabled: false }),
    "Mutation.changePassword": () => ({ current: PASSWORD, new: PASSWORD }),
    "Mutation.createApiKey": () => ({ input: { name: "key" } }),
    "Mutation.revokeApiKey": async () => (await newKey(owner)).apiKey,

    "Mutation.rotateApiKey": async () => (await newKey(owner)).apiKey,
    "Query.organization": () => admin.get(...create("Organization", { name: unique("own"), members: [owner.id] })),

    "Mutation.testConnector": () =>
      admin.get(...create("Connector", { name: unique("own"), kind: "HTTP", url: arp.url })),
    "Query.document": document,
    "Mutation.createUpload": () => ({ input: { name: "a.bin", size: 1 } }),
    "Mutation.finishUpload": () => sendBytes(holds("document:create") ? owner : admin, UNREAD),
    "Mutation.updateDocument": async () => ({ ...(await document()), input: { name: "changed" } }),
    "Mutation.deleteDocument": document,

    "Query.message": message,
    "Mutation.createMessage": () => ({ input: { content: "hello", receivers: [admin.id] } }),
    "Mutation.updateMessage": async () => ({
      ...(await sendMessage(sender, [owner], "hello")),
      input: { content: "changed" },
    }),
    "Mutation.deleteMessage": message,

    "Query.comment": async () => comment(admin, await add("Task"), "hello"),
    "Query.mentionableUsers": async () => ({ taskId: (await add("Task")).id }),
    "Mutation.createComment": async () => ({ input: { taskId: (await add("Task")).id, content: "hello" } }),
    "Mutation.updateComment": async () => ({
      ...(await comment(holds("task:read") ? owner : admin, await add("Task"), "hello")),
      content: "changed",
    }),
    "Mutation.deleteComment": async () => comment(admin, await add("Task"), "hello"),
    "Mutation.updateTasks": async () => ({ ids: [(await add("Task")).id], input: { priority: "high" } }),
    "Mutation.deleteTasks": async () => ({ ids: [(await add("Task")).id] }),

    "Mutation.claimTask": () => createTask(admin),
    "Mutation.releaseTask": () => add("Task"),
    "Mutation.completeTask": () => add("Task"),
    "Mutation.failTask": async () => ({ ...(await add("Task")), reason: "no luck" }),
    async "Mutation.sendBackTask"() {
      const flow = await startFlow(admin, {
        draft: task(),
        review: task(["draft"], { assignee: admin.email, sendBackTo: ["draft"] }),
      });
      await flow.complete("draft");
      return { id: (await flow.task("review")).id, to: "draft", reason: "again" };
    },

    "Query.checkWorkflow": () => ({ definition: DEFINITION }),
    "Query.workflowWarnings": () => ({ definition: DEFINITION }),
    "Query.simulateWorkflow": () => ({ definition: DEFINITION }),
    "Query.workflowInstance": instance,
    "Query.workflowNode": async () => ({ id: (await (await startFlow(admin, { only: task() })).node("only")).id }),
    "Mutation.startWorkflow": async () => ({ templateId: (await addTemplate(admin, DEFINITION)).id, input: {} }),
    "Mutation.pauseWorkflow": instance,
    "Mutation.cancelWorkflow": instance,
    async "Mutation.resumeWorkflow"() {
      const paused = await instance();
      await admin.get(PAUSE, paused);
      return paused;
    },
    "Mutation.signalWorkflow": async () => ({
      ...(await instance({ first: task(), wait: trigger(["first"], { signal: "go" }) })),
      name: "go",
    }),
    async "Mutation.retryWorkflowNode"() {
      const flow = await startFlow(admin, { only: task([], { maxRetries: 0 }) });
      await flow.onTask("only", FAIL);
      return { nodeId: (await flow.node("only")).id };
    },
    "Mutation.migrateWorkflow": instance,
    "Mutation.updateWorkflowContext": async () => ({ ...(await instance()), context: "{}" }),
    "Mutation.overrideWorkflowNode": mendable,
    "Mutation.rewindWorkflow": mendable,
    "Mutation.retryWorkflows": instances,
    "Mutation.migrateWorkflows": instances,
    "Mutation.cancelWorkflows": instances,

    "Mutation.ackInbox": async () => ({ ids: [await inboxItem()] }),
    "Mutation.clearInbox": () => inboxItem().then(() => ({})),
    "Mutation.leaseInbox": () => inboxItem().then(() => ({})),
    "Subscription.inbox": () => inboxItem().then(() => ({})),
    "Mutation.renewLease": lease,
    "Mutation.endLease": lease,
    "Query.agentRun": async () => ({ id: await runId() }),
    "Mutation.startAgentRun": () => ({ input: { reserve: { tokens: 1 } } }),
    "Mutation.reserveTokens": async () => ({ runId: await runId(), request: { tokens: 1 } }),
    "Mutation.recordAgentStep": async () => ({ runId: await runId(), index: 0, step: {} }),
    "Mutation.finishAgentRun": async () => ({ runId: await runId() }),
    /** The server allows no hop, so what one agent answers to another is held. */
    async "Mutation.releaseEvent"() {
      const agent = await arp.agent({ permissions: ["message:create"] });
      await sendMessage(admin, [agent], "begin");
      await sendMessage(agent, [await add("User")], "hello");
      return (await admin.get("{ heldEvents(first: 1, order: NEWEST_FIRST) { id } }"))[0];
    },

    "Query.webhookDeliveries": async () => ({ subscriptionId: (await saved()).id }),
    "SystemMutation.createSubscription": () => ({ input: { name: "new", tables: TABLES } }),
    "SystemMutation.updateSubscription": async () => ({
      input: { ...(await saved()), name: "changed", tables: TABLES },
    }),
    "SystemMutation.deleteSubscription": saved,
    async "SystemMutation.resendWebhookDelivery"() {
      const hook = await createSaved(hookOwner, { tables: TABLES, webhookUrl: (await startReceiver()).url });
      onTestFinished(() => deleteSaved(hookOwner, hook));
      await newKey(hookOwner);
      await expect.poll(() => deliveriesOf(hookOwner, hook, "status")).toEqual([{ status: "delivered" }]);
      return (await deliveriesOf(hookOwner, hook, "id"))[0];
    },
    "Subscription.watch": () => ({ tables: TABLES }),
  };
}

/** Causes one event for each subscription of the schema. */
export async function causeEvents({ admin }, owner) {
  const { id } = await createTask(admin, { assigneeId: owner.id });
  await admin.get(...update("Task", id, { title: "changed" }));
  await admin.get(...remove("Task", id));
  await sendMessage(admin, [owner], "hello");
  await newKey(owner);
}
