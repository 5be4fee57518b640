import { readFileSync } from "node:fs";
import {
  buildSchema,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isObjectType,
  isRequiredArgument,
} from "graphql";
import { expect, test } from "vitest";
import { POLICIES } from "../../src/core/kernel/policies.ts";
import { TABLES } from "../../src/core/kernel/tables.ts";
import { DOCUMENT_TOOLS } from "../../src/core/search/tools/index.ts";
import { TABLE_OF_TYPE } from "../../src/graphql/guarded-types.ts";
import { create, PASSWORD, remove, update } from "../support/actor.ts";
import { read, upload } from "../support/documents.ts";
import { bareClient, uriOf, withDocumentTools } from "../support/mcp.ts";
import { NEW_CONTEXT } from "../support/mending.ts";
import { ALL, createSaved, startReceiver } from "../support/receiver.ts";
import { indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { connectSocket } from "../support/websocket.ts";
import { comment, createTask, sendMessage, times } from "../support/work.ts";
import { addTemplate, FAIL, Flow, START, task } from "../support/workflows.ts";
import { addOutsider, addService, withKey } from "./stage.ts";

/**
 * Plants a marked text in every kind of record of a private service, and looks for it by every path that the schema has.
 * A member takes the same paths and must find every mark, so a path that shows nothing to anybody proves nothing.
 */

const arp = useServer({ ARP_WEBHOOK_ALLOW_PRIVATE: "true", ARP_MAX_HOPS: "1" });
const schema = buildSchema(readFileSync(new URL("../../schema.graphql", import.meta.url), "utf8"));

const mark = (kind) => `canary_${kind}`;
const marksIn = (found) => [...new Set(JSON.stringify(found).match(/(?<=canary_)[A-Za-z]+/g))].sort();

/** Types that are no stored row, with the type whose policy they are reached through. */
const PARTS = {
  AfterFailure: "Task",
  AgentCall: "Task",
  AgentStatus: "User",
  Answer: "Document",
  AuthPayload: "User",
  Citation: "Document",
  Condition: "SavedSubscription",
  ConnectorTest: "Connector",
  Conversation: "Message",
  CreatedApiKey: "ApiKey",
  DocumentPage: "Document",
  InboxCount: "Event",
  EventLog: null,
  InboxItem: "Event",
  InboxLease: "Event",
  MailNotifications: null,
  PasswordLink: "User",
  RunResult: "WorkflowInstance",
  SearchHit: "Task",
  ItemCount: "WorkflowNode",
  Segment: "Document",
  SimulatedNode: null,
  TaskCount: "Task",
  TaskResult: "Task",
  TaskRun: "Task",
  TokenGrant: "AgentRun",
  Upload: null,
  Wait: "WorkflowInstance",
  WatchedTable: "SavedSubscription",
  WorkflowProblem: null,
  WorkflowTool: "Connector",
  WorkflowInsight: "WorkflowTemplate",
  RunsOfDay: "WorkflowInstance",
  StepWait: "WorkflowNode",
  TokenInsight: "Connector",
  TokensOfDay: "Connector",
};
const ROOTS = ["Query", "Mutation", "SystemMutation", "Subscription"];
/** These hold no text of their own. They carry that of other records. */
const CARRIERS = ["Event", "SignIn", "WebhookDelivery"];
const TO_PLANT = Object.keys(TABLE_OF_TYPE).filter(
  (type) => POLICIES[TABLE_OF_TYPE[type]].place !== "server" && !CARRIERS.includes(type),
);
const MARKS = [...TO_PLANT, "AgentCall", "DocumentPage", "Wait", "Deleted", "Held", "Offer", "Mending", "Label"].sort();

test("every type has a policy, or is part of one that has", () => {
  const types = Object.values(schema.getTypeMap()).filter((type) => isObjectType(type) && !type.name.startsWith("__"));
  expect(types.map(({ name }) => name).sort()).toEqual(
    [...Object.keys(TABLE_OF_TYPE), ...Object.keys(PARTS), ...ROOTS].sort(),
  );
  expect(Object.keys(TABLES).filter((table) => !POLICIES[table])).toEqual([]);
});

function everyField(type, depth) {
  const named = getNamedType(type);
  if (!isObjectType(named)) return "";
  const fields = Object.values(named.getFields()).filter(
    (field) => depth > 0 || !isObjectType(getNamedType(field.type)),
  );
  return `{ ${fields.map((field) => `${field.name} ${everyField(field.type, depth - 1)}`).join(" ")} }`;
}

/** The least that an argument of this type takes, with `id` for every id. */
function literalOf(type, id) {
  const plain = getNullableType(type);
  if (isListType(plain)) return `[${literalOf(plain.ofType, id)}]`;
  if (isInputObjectType(plain)) return `{ ${argumentsOf(Object.values(plain.getFields()), id)} }`;
  if (isEnumType(plain)) return plain.getValues()[0].name;
  return { ID: `"${id}"`, Int: "1", JSON: "{}", Boolean: "true" }[plain.name] ?? '"hook"';
}

const DEFINITION = JSON.stringify(JSON.stringify({ nodes: { only: task() } }));

const argumentsOf = (args, id) =>
  args
    .filter(isRequiredArgument)
    .map((arg) => `${arg.name}: ${arg.name === "definition" ? DEFINITION : literalOf(arg.type, id)}`)
    .join(", ");

function callOf(field, id, depth, extra = "") {
  const args = [argumentsOf(field.args, id), extra].filter(Boolean).join(", ");
  return `${field.name}${args && `(${args})`} ${everyField(field.type, depth)}`;
}

/** Every query, with every small id wherever it takes one, and all fields two records deep. */
async function walk(actor) {
  const answers = [];
  for (const field of Object.values(schema.getQueryType().getFields())) {
    const takesId = field.args.some((arg) => arg.name === "id");
    const ids = times(takesId ? 8 : 1, (n) => n + 1);
    const calls = ids.map((id) => callOf(field, id, 2));
    if (field.args.some((arg) => arg.name === "userId"))
      calls.push(...times(6, (n) => callOf(field, 1, 2, `userId: ${n + 1}`)));
    const answer = await actor.send(`{ ${calls.map((call, index) => `a${index}: ${call}`).join(" ")} }`);
    // Any other error would have taken its neighbours' data with it.
    const unexpected = answer.errors?.filter(
      ({ extensions, path }) => !/NOT_FOUND|FORBIDDEN/.test(extensions.code) || path.length > 1,
    );
    expect(unexpected ?? [], field.name).toEqual([]);
    answers.push(answer);
  }
  return answers;
}

/** By the word that all marks begin with. */
async function lookUp(actor) {
  const { tool } = await bareClient(withDocumentTools(actor));
  const calls = DOCUMENT_TOOLS.filter(({ effect }) => effect === "reads").flatMap(({ name, input: { shape } }) => [
    ...(shape.query ? [[name, { query: "canary" }]] : []),
    ...(shape.document_id ? times(2, (n) => [name, { document_id: n + 1 }]) : []),
  ]);
  return [
    await Promise.all(calls.map((call) => tool(...call))),
    await actor.get(`{ search(text: "canary", first: 100) ${everyField(schema.getType("SearchHit"), 0)} }`),
    await actor.get(`mutation { askDocuments(question: "canary") ${everyField(schema.getType("Answer"), 2)} }`),
  ];
}

const EVERY_TABLE = Object.keys(TABLES).map((table) => ({ table, operations: ALL }));
const LIVE = ["taskCreated", "taskUpdated", "taskDeleted", "messageAdded"];

/** Opens every stream and a webhook. The result gives all that they have carried, once a last message has come through. */
async function listen(actor) {
  const [socket, mcp, receiver] = [connectSocket(actor), await bareClient(actor), await startReceiver()];
  await createSaved(actor, { id: `hook${receiver.port}`, tables: EVERY_TABLE, webhookUrl: receiver.url });
  const streams = [];
  for (const field of Object.values(schema.getSubscriptionType().getFields())) {
    const call = callOf(field, 1, 1, field.name === "watch" ? `id: "hook${receiver.port}"` : "");
    streams.push(await socket.subscribe(`subscription { ${call} }`));
  }
  for (const kind of LIVE) await mcp.subscribe(kind);
  return async () => {
    const last = `the end for ${receiver.port}`;
    await sendMessage(arp.admin, [actor], last);
    for (const arrivals of [streams.at(-1), mcp.records, receiver])
      await arrivals.find((item) => JSON.stringify(item).includes(last));
    await expect.poll(() => arp.sql("SELECT FROM webhook_deliveries WHERE status = 'pending'")).toEqual([]);
    const resources = await Promise.all(LIVE.map((kind) => mcp.request("resources/read", { uri: uriOf(kind) })));
    const tool = await mcp.tool("query", { query: "{ tasks { title } notes { title } events { record } }" });
    const deliveries = await actor.get(
      `{ webhookDeliveries(subscriptionId: "hook${receiver.port}") { event { record } } }`,
    );
    return [streams.map(({ items }) => items), mcp.messages.items, receiver.items, resources, tool, deliveries];
  };
}

/** Returns the id of a hidden record of each kind. */
async function plant(member, outsider) {
  const { admin } = arp;
  const organization = await admin.get(...create("Organization", { name: mark("Organization"), members: [member.id] }));
  const service = await addService(member, { name: mark("Service"), organizationId: organization.id });
  const serviceId = service.id;
  const [first, second] = [await arp.agent(), await arp.agent()];
  await member.get(...update("Service", serviceId, { participants: [member.id, first.id, second.id] }));

  const key = await withKey(member, { name: mark("ApiKey"), serviceId });
  await createSaved(key, { name: mark("SavedSubscription") });
  const note = await member.get(...create("Note", { title: mark("Note"), content: mark("Note"), serviceId }));
  const connector = await member.get(
    ...create("Connector", { name: mark("Connector"), kind: "HTTP", url: arp.url, serviceId }),
  );
  const document = await upload(member, mark("DocumentPage"), { name: mark("Document"), serviceId });
  await read(member, document);
  // Task 1 is open to all, and shows neither its hidden subtask nor that one's thread.
  const offer = await createTask(member, {
    title: mark("Offer"),
    serviceId,
    candidateRoleId: "4",
    parentId: "1",
    labels: [mark("Label")],
  });
  const remark = await comment(member, offer, `${mark("Comment")} @${outsider.email} @${admin.email}`);
  await member.get(...remove("Task", (await createTask(member, { title: mark("Deleted"), serviceId })).id));

  const nodes = {
    draft: task([], { title: mark("Task"), content: mark("WorkflowVersion") }),
    review: task(["draft"], { maxRetries: 0 }),
    work: task(["draft"], { assignee: first.id }),
    hook: { type: "trigger", webhook: true },
    // Put together at run time, so that these marks stand in no record but their own.
    each: { type: "task", forEach: '["canary" + "_WorkflowItem"]' },
    ask: { type: "tool", tool: "introspect", input: { unused: '{{ "canary" + "_NodeCall" }}' } },
  };
  const template = await addTemplate(member, nodes, { name: mark("WorkflowTemplate"), serviceId });
  await withKey(member, { name: mark("ApiKey"), workflowTemplateId: template.id });
  const flow = new Flow(
    member,
    (
      await member.get(START, {
        id: template.id,
        input: { context: `{"a": "${mark("WorkflowInstance")}"}`, documentIds: [document.id] },
      })
    ).id,
  );
  await expect.poll(async () => (await flow.statuses()).ask).toBe("completed");
  await flow.complete("draft", mark("WorkflowNode"));
  await flow.onTask("review", FAIL, { reason: mark("Wait") });
  const context = JSON.stringify({ b: mark("WorkflowInstance") });
  await flow.ask(NEW_CONTEXT, { context, reason: mark("Mending") });

  const cause = (await first.get("{ inbox { event { id } } }")).at(-1).event.id;
  const start = `mutation { startAgentRun(input: { causeId: ${cause}, reserve: { tokens: 1 } }) { run { id } } }`;
  const { run } = await first.get(start);
  const record = "mutation($id: ID!, $step: JSON!) { recordAgentStep(runId: $id, index: 0, step: $step) }";
  await first.get(record, { id: run.id, step: { type: "tool", name: "pay", input: mark("AgentCall") } });
  await first.get(`mutation { finishAgentRun(runId: ${run.id}, error: "${mark("AgentRun")}") { id } }`);
  // A run that no private task caused may have read one all the same.
  const { run: prompted } = await first.get(
    "mutation { startAgentRun(input: { reserve: { tokens: 1 } }) { run { id } } }",
  );
  await first.get(record, { id: prompted.id, step: { type: "tool", name: "query", result: mark("Note") } });
  await first.get(`mutation { finishAgentRun(runId: ${prompted.id}, error: "${mark("Note")}") { id } }`);

  await createTask(first, { serviceId, assigneeId: second.id });
  await createTask(second, { title: mark("Held"), serviceId, assigneeId: first.id });
  const [held] = await member.get("{ heldEvents { id } }");
  const work = await flow.node("work");
  return {
    Organization: organization.id,
    Service: serviceId,
    ApiKey: key.keyId,
    Note: note.id,
    Comment: remark.id,
    Connector: connector.id,
    Document: document.id,
    Upload: document.uploadId,
    Task: work.task.id,
    WorkflowTemplate: template.id,
    WorkflowNode: work.id,
    Workflow: flow.id,
    Event: held.id,
    Run: run.id,
  };
}

/** By a mutation's name, the kind of record that its id is of. The first that fits counts, and null is no record of a service. */
const KINDS = [
  [/User|Role|Permission|TaskStatus|Message|Lease|Inbox|askDocuments/, null],
  [/SignIn/, null],
  [/PasswordLink|SingleSignOn/, null],
  [/startWorkflow/, "WorkflowTemplate"],
  [/rewindWorkflow/, "WorkflowNode"],
  [/Connector/, "Connector"],
  [/Agent|reserveTokens/, "Run"],
  ...[
    "Organization",
    "Service",
    "ApiKey",
    "Comment",
    "Note",
    "Document",
    "Upload",
    "Task",
    "WorkflowTemplate",
    "WorkflowNode",
    "Workflow",
    "Event",
  ].map((kind) => [new RegExp(kind), kind]),
];
const UNUSED = "987654";

/** Pairs of requests that name a hidden record and one that does not exist. */
function* attemptsOn(hidden) {
  for (const field of Object.values(schema.getMutationType().getFields())) {
    if (field.args.some((arg) => getNamedType(arg.type).name === "ID")) {
      const [, kind] = KINDS.find(([pattern]) => pattern.test(field.name));
      const optionalId = field.args.some((arg) => arg.name === "id" && !isRequiredArgument(arg));
      if (kind) yield [hidden[kind], UNUSED].map((id) => callOf(field, id, 0, optionalId ? `id: ${id}` : ""));
    }
    const input = getNullableType(field.args.find((arg) => arg.name === "input")?.type);
    const references = {
      serviceId: "Service",
      organizationId: "Organization",
      workflowTemplateId: "WorkflowTemplate",
      taskId: "Task",
      parentId: "Task",
      documentIds: "Document",
    };
    for (const [name, kind] of Object.entries(references)) {
      if (!input?.getFields()[name]) continue;
      const required = argumentsOf(
        Object.values(input.getFields()).filter((each) => each.name !== name),
        1,
      )
        .replace('url: "hook"', `url: "${arp.url}"`)
        .replace('definition: "hook"', `definition: ${JSON.stringify('{"nodes":{"a":{"type":"task"}}}')}`);
      const others = argumentsOf(
        field.args.filter((arg) => arg.name !== "input"),
        1,
      );
      const shown = field.name === "updateTasks" ? "code error" : "__typename";
      yield [hidden[kind], UNUSED].map(
        (id) => `${field.name}(${others} input: { ${required} ${name}: ${id} }) { ${shown} }`,
      );
    }
  }
}

test("nothing of a private service reaches an outsider, or a key that is bound elsewhere, by any path", async () => {
  const [member, outsider] = [await addOutsider(arp), await addOutsider(arp)];
  // Each has the id 1, and is what the attempts below try to move.
  const open = await addService(outsider, { visibility: "OPEN" });
  await createTask(outsider, { serviceId: open.id });
  await outsider.get(...create("Note", { title: "open", content: "", serviceId: open.id }));
  await outsider.get(...create("Connector", { name: "open", kind: "HTTP", url: arp.url, serviceId: open.id }));
  await upload(outsider, "open", { serviceId: open.id });
  await addTemplate(outsider, { a: task() }, { serviceId: open.id });
  const strangers = [
    outsider,
    await withKey(arp.admin, { serviceId: open.id }),
    await withKey(member, { serviceId: open.id }),
  ];
  const listeners = [];
  for (const actor of [member, ...strangers]) listeners.push(await listen(actor));

  const hidden = await plant(member, outsider);

  const [heardByMember, ...heard] = await Promise.all(listeners.map((finish) => finish()));
  expect(marksIn(await walk(member))).toEqual(MARKS);
  expect(marksIn(heardByMember)).toEqual(MARKS.filter((kind) => !/^Agent|NodeCall|WorkflowItem/.test(kind)));
  await indexed(arp);
  const searched = ["Comment", "Document", "DocumentPage", "Note", "Task", "WorkflowInstance", "WorkflowTemplate"];
  expect(marksIn(await lookUp(member))).toEqual(expect.arrayContaining(searched));
  for (const [index, stranger] of strangers.entries()) {
    expect(marksIn(heard[index])).toEqual([]);
    expect(marksIn(await walk(stranger))).toEqual([]);
    expect(marksIn(await lookUp(stranger))).toEqual([]);
    const answerTo = async (call) => JSON.stringify(await stranger.send(`mutation { ${call} }`));
    for (const [onHidden, onUnused] of attemptsOn(hidden)) {
      const refusal = await answerTo(onUnused);
      expect(refusal, onUnused).toMatch(/NOT_FOUND|FORBIDDEN|:false/);
      // A mutation of many runs gives each id back as it was asked for.
      const echoed = onHidden.match(/\(ids: \["(\d+)"/)?.[1] ?? UNUSED;
      expect(await answerTo(onHidden), onHidden).toBe(refusal.replace(UNUSED, echoed));
    }
    const hook = (id) =>
      fetch(`${arp.url}/hooks/${id}`, { method: "POST", headers: stranger.headers }).then((answer) => answer.text());
    expect(await hook(hidden.WorkflowTemplate)).toBe(await hook(UNUSED));
  }
  const signIn = `mutation { login(email: "${outsider.email}", password: "${PASSWORD}") ${everyField(schema.getType("AuthPayload"), 2)} }`;
  expect(marksIn(await arp.anonymous.data(signIn))).toEqual([]);
});
