import { readFileSync } from "node:fs";
import { buildSchema, getNamedType, isObjectType } from "graphql";
import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { connectSocket } from "../support/websocket.ts";
import { argumentsOnRealRecords, causeEvents, newKey } from "./records.ts";

const schema = buildSchema(readFileSync(new URL("../../schema.graphql", import.meta.url), "utf8"));

const ANYONE = "anyone";
const SIGNED_IN = "signed in";

const crud = (name, resource, list) => ({
  [`Query.${list}`]: `${resource}:read`,
  [`Query.${name[0].toLowerCase()}${name.slice(1)}`]: `${resource}:read`,
  [`Mutation.create${name}`]: `${resource}:create`,
  [`Mutation.update${name}`]: `${resource}:update`,
  [`Mutation.delete${name}`]: `${resource}:delete`,
});
const all = (rule, root, names) => Object.fromEntries(names.split(" ").map((name) => [`${root}.${name}`, rule]));

/** What each operation takes, on a record that is not the caller's own. A new one has to be listed here, and its arguments in records.ts. */
const RULES = {
  ...crud("User", "user", "users"),
  ...crud("Role", "role", "roles"),
  ...crud("Permission", "permission", "permissions"),
  ...crud("Service", "service", "services"),
  ...crud("Task", "task", "tasks"),
  ...crud("TaskStatus", "taskstatus", "taskStatuses"),
  ...crud("Note", "note", "notes"),
  ...all("document:read", "Query", "documents document"),
  ...all("document:create", "Mutation", "createUpload finishUpload"),
  "Mutation.updateDocument": "document:update",
  "Mutation.deleteDocument": "document:delete",
  ...crud("Message", "message", "messages"),
  ...all("organization:manage", "Mutation", "createOrganization updateOrganization deleteOrganization"),
  ...all(SIGNED_IN, "Query", "organizations organization"),
  ...all("connector:manage", "Mutation", "createConnector updateConnector deleteConnector testConnector"),
  ...all("workflow:view", "Query", "connectors connector"),
  "Query.workflowTools": "workflow:create",
  "Query.workflowInsights": "workflow:view",
  ...all(SIGNED_IN, "Query", "tokenInsights inboxCounts"),
  "Mutation.clearInbox": SIGNED_IN,
  "Query.search": SIGNED_IN,
  ...all(SIGNED_IN, "Query", "workflowWarnings simulateWorkflow"),
  "Mutation.askDocuments": "document:read",
  "Mutation.login": ANYONE,
  ...all(ANYONE, "Mutation", "requestPasswordReset setPassword"),
  ...all("user:update", "Mutation", "createPasswordLink unlinkSingleSignOn"),
  "Query.mailNotifications": SIGNED_IN,
  "Mutation.setMailNotifications": SIGNED_IN,
  "Query.signIns": SIGNED_IN,
  "Mutation.endSignIn": SIGNED_IN,
  "Query.myTasks": "task:read",
  ...all("task:read", "Query", "comment mentionableUsers taskCounts taskLabels"),
  ...all("task:read", "Mutation", "createComment updateComment"),
  ...all("task:delete", "Mutation", "deleteComment deleteTasks"),
  "Mutation.updateTasks": SIGNED_IN,
  "Query.conversations": "message:read",
  ...all(
    SIGNED_IN,
    "Query",
    "me myPermissions apiKeys checkWorkflow inbox events eventLog savedSubscriptions webhookDeliveries agentRuns agentRun",
  ),
  ...all(
    "workflow:view",
    "Query",
    "workflowTemplates workflowTemplate workflowInstances workflowInstance workflowNode",
  ),
  ...all("agent:manage", "Query", "heldEvents agents"),
  ...all(SIGNED_IN, "Mutation", "logout changePassword createApiKey revokeApiKey rotateApiKey ackInbox"),
  ...all(
    SIGNED_IN,
    "Mutation",
    "leaseInbox renewLease endLease startAgentRun reserveTokens recordAgentStep finishAgentRun",
  ),
  ...all("task:update", "Mutation", "claimTask releaseTask completeTask failTask sendBackTask"),
  "Mutation.createWorkflowTemplate": "workflow:create",
  ...all("workflow:start", "Mutation", "startWorkflow signalWorkflow"),
  ...all(
    "workflow:manage",
    "Mutation",
    "updateWorkflowTemplate deleteWorkflowTemplate pauseWorkflow resumeWorkflow cancelWorkflow",
  ),
  "Mutation.cancelWorkflows": "workflow:manage",
  ...all(
    "workflow:intervene",
    "Mutation",
    "retryWorkflowNode retryWorkflows migrateWorkflow migrateWorkflows updateWorkflowContext overrideWorkflowNode rewindWorkflow",
  ),
  "Mutation.releaseEvent": "agent:manage",
  ...all(SIGNED_IN, "SystemMutation", "createSubscription updateSubscription deleteSubscription"),
  "SystemMutation.resendWebhookDelivery": "webhook:manage",
  ...all("task:read", "Subscription", "taskCreated taskUpdated taskDeleted"),
  "Subscription.messageAdded": "message:read",
  ...all(SIGNED_IN, "Subscription", "inbox watch"),
};

const everyone = (code) => /:read$|^(task|note|document|message|service):create$/.test(code);
const HOLDS = {
  admin: () => true,
  manager: (code) =>
    everyone(code) || /^(service|task|taskstatus|note|document|workflow):|^message:(update|delete)$/.test(code),
  user: (code) => everyone(code) || /^workflow:(start|view)$/.test(code),
  everyone,
};

const FIELDS = ["Query", "Mutation", "SystemMutation", "Subscription"]
  .flatMap((root) =>
    Object.values(schema.getType(root).getFields()).map((field) => ({ root, field, name: `${root}.${field.name}` })),
  )
  .filter(({ name }) => name !== "Mutation.system");

function operationOf({ root, field }, variables) {
  const given = field.args.filter(({ name }) => name in variables);
  const list = (write) => (given.length > 0 ? `(${given.map(write).join(", ")})` : "");
  const selection = isObjectType(getNamedType(field.type)) ? " { __typename }" : "";
  const call = `${field.name}${list(({ name }) => `${name}: $${name}`)}${selection}`;
  const declared = list(({ name, type }) => `$${name}: ${type}`);
  return root === "SystemMutation"
    ? `mutation${declared} { system { ${call} } }`
    : `${root.toLowerCase()}${declared} { ${call} }`;
}

const refusalIn = (message) => /unauthorized: (.*)/.exec(message)?.[1] ?? `failed: ${message}`;

/** An operation that finds nothing to work on gives null, false or 0. */
function outcomeOf({ root, field }, { data, errors }) {
  if (errors) return refusalIn(errors[0].message);
  const value = (root === "SystemMutation" ? data.system : data)[field.name];
  return value ? "allowed" : `gave ${value}`;
}

/**
 * For each operation, "allowed" where it succeeded or sent an event, and otherwise why not. `owner` is the user whom
 * `caller` is or claims to be, and `holds` says what they may do.
 */
async function outcomesFor(caller, owner = arp.admin, holds = () => true) {
  const outcomes = {};
  const argumentsOf = argumentsOnRealRecords(arp, owner, holds);
  const socket = connectSocket(caller);
  const opened = [];
  for (const each of FIELDS) {
    const variables = (await argumentsOf[each.name]?.()) ?? {};
    const query = operationOf(each, variables);
    if (each.root === "Subscription") {
      await socket.subscribe(query, variables).then(
        (events) => opened.push([each.name, events]),
        (error) => Object.assign(outcomes, { [each.name]: refusalIn(error.message) }),
      );
    } else {
      const by = each.name === "Mutation.logout" ? (caller.session ?? caller) : caller;
      outcomes[each.name] = outcomeOf(each, await by.send(query, variables));
    }
  }
  await causeEvents(arp, owner);
  for (const [name, events] of opened) {
    const { errors } = await events.next();
    outcomes[name] = errors ? refusalIn(errors[0].message) : "allowed";
  }
  return outcomes;
}

const expected = (outcomeUnder) =>
  Object.fromEntries(FIELDS.map(({ name }) => [name, RULES[name] === ANYONE ? "allowed" : outcomeUnder(RULES[name])]));
const holding = (holds) =>
  expected((rule) => (rule === SIGNED_IN || holds(rule) ? "allowed" : `missing ${rule} permission`));

const arp = useServer({ ARP_MAX_HOPS: "0", ARP_WEBHOOK_ALLOW_PRIVATE: "true" });

/** With a key, which outlasts `changePassword`, and a `session` for `logout` to end. */
async function person(roles) {
  const session = await arp.user({ roles });
  return Object.assign(session.with({ token: (await newKey(session)).secret }), { session });
}

test("every operation of the schema has a rule, and every rule an operation", () => {
  expect(FIELDS.map(({ name }) => name).sort()).toEqual(Object.keys(RULES).sort());
});

test.each(Object.keys(HOLDS))("the role %s may do what it holds, and nothing else", async (role) => {
  const user = await person(role === "everyone" ? [] : [role]);
  expect(await outcomesFor(user, user, HOLDS[role])).toEqual(holding(HOLDS[role]));
});

test("with no credential, only the ways to sign in run", async () => {
  expect(await outcomesFor(arp.anonymous)).toEqual(expected(() => "authentication required"));
});

test("a revoked key is no credential", async () => {
  const { secret, apiKey } = await newKey(arp.admin);
  const revoked = arp.admin.with({ token: secret });
  await revoked.get("mutation($id: ID!) { revokeApiKey(id: $id) }", apiKey);
  expect(await outcomesFor(revoked)).toEqual(expected(() => "authentication required"));
});

test("an admin's key that is bound to a template can do nothing here", async () => {
  const definition = '{"nodes": {"hook": {"type": "trigger", "webhook": true}}}';
  const { id } = await arp.admin.get(
    'mutation($definition: String!) { createWorkflowTemplate(input: { name: "hook", definition: $definition }) { id } }',
    { definition },
  );
  const bound = arp.admin.with({ token: (await newKey(arp.admin, { workflowTemplateId: id })).secret });
  expect(await outcomesFor(bound)).toEqual(
    expected(() => `this API key can only start its workflow, with POST /hooks/${id}`),
  );
});

test("on a locked-down server, a user with no role may not even read", async () => {
  const user = await person([]);
  await arp.admin.get('mutation { updateRole(id: "4", input: { permissions: [] }) { id } }');
  expect(await outcomesFor(user, user, () => false)).toEqual(holding(() => false));
});
