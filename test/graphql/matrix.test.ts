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
  isRequiredInputField,
} from "graphql";
import { beforeAll, expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { connectSocket } from "../support/websocket.ts";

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

/** What each operation takes, on a record that is not the caller's own. A new one has to be listed here. */
const RULES = {
  ...crud("User", "user", "users"),
  ...crud("Role", "role", "roles"),
  ...crud("Permission", "permission", "permissions"),
  ...crud("Service", "service", "services"),
  ...crud("Task", "task", "tasks"),
  ...crud("TaskStatus", "taskstatus", "taskStatuses"),
  ...crud("Note", "note", "notes"),
  ...crud("Message", "message", "messages"),
  "Mutation.login": ANYONE,
  "Query.myTasks": "task:read",
  "Query.conversations": "message:read",
  ...all(
    SIGNED_IN,
    "Query",
    "me myPermissions apiKeys checkWorkflow inbox events savedSubscriptions webhookDeliveries agentRuns agentRun",
  ),
  ...all(
    "workflow:view",
    "Query",
    "workflowTemplates workflowTemplate workflowInstances workflowInstance workflowNode",
  ),
  ...all("agent:manage", "Query", "heldEvents agents"),
  ...all(SIGNED_IN, "Mutation", "logout changePassword createApiKey revokeApiKey ackInbox"),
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
  "Mutation.retryWorkflowNode": "workflow:intervene",
  "Mutation.releaseEvent": "agent:manage",
  ...all(SIGNED_IN, "SystemMutation", "createSubscription updateSubscription deleteSubscription"),
  "SystemMutation.resendWebhookDelivery": "webhook:manage",
  ...all("task:read", "Subscription", "taskCreated taskUpdated taskDeleted"),
  "Subscription.messageAdded": "message:read",
  ...all(SIGNED_IN, "Subscription", "inbox watch"),
};

const everyone = (code) => /:read$|^(task|note|message|service):create$/.test(code);
const HOLDS = {
  admin: () => true,
  manager: (code) => everyone(code) || /^(service|task|taskstatus|note|workflow):|^message:(update|delete)$/.test(code),
  user: (code) => everyone(code) || /^workflow:(start|view)$/.test(code),
  everyone,
};

const FIELDS = ["Query", "Mutation", "SystemMutation", "Subscription"]
  .flatMap((root) =>
    Object.values(schema.getType(root).getFields()).map((field) => ({ root, field, name: `${root}.${field.name}` })),
  )
  .filter(({ name }) => name !== "Mutation.system");

/** The least that validates. Ids name nothing, except where the rule turns on whose task it is. */
function operationOf({ root, field, name }) {
  const onTask = RULES[name] === "task:update";
  const literal = (type) => {
    const inner = getNullableType(type);
    if (isListType(inner)) return `[${literal(inner.ofType)}]`;
    if (isEnumType(inner)) return inner.getValues()[0].name;
    if (isInputObjectType(inner))
      return `{ ${written(Object.values(inner.getFields()).filter(isRequiredInputField))} }`;
    return { ID: onTask ? "1" : "999999", Int: "1", Boolean: "true" }[inner.name] ?? '"x"';
  };
  const written = (args) => args.map((arg) => `${arg.name}: ${literal(arg.type)}`).join(", ");
  const args = written(field.args.filter((arg) => isRequiredArgument(arg) || (onTask && arg.name === "id")));
  const call = `${field.name}${args && `(${args})`}${isObjectType(getNamedType(field.type)) ? " { __typename }" : ""}`;
  return root === "SystemMutation" ? `mutation { system { ${call} } }` : `${root.toLowerCase()} { ${call} }`;
}

/** For each operation, why access was refused, or "allowed". Any other error means that it got past the guard. */
async function outcomesFor(actor) {
  const outcomes = {};
  const socket = connectSocket(actor);
  for (const each of FIELDS) {
    const query = operationOf(each);
    const message =
      each.root === "Subscription"
        ? await socket.subscribe(query).then(
            () => "",
            (error) => error.message,
          )
        : ((await actor.send(query)).errors?.[0].message ?? "");
    expect(message).not.toMatch(/internal server error|Cannot query|Expected value/);
    outcomes[each.name] = /unauthorized: (.*)/.exec(message)?.[1] ?? "allowed";
  }
  return outcomes;
}

const expected = (outcomeOf) =>
  Object.fromEntries(FIELDS.map(({ name }) => [name, RULES[name] === ANYONE ? "allowed" : outcomeOf(RULES[name])]));
const holding = (holds) =>
  expected((rule) => (rule === SIGNED_IN || holds(rule) ? "allowed" : `missing ${rule} permission`));

const arp = useServer();
const newKey = (actor, input = {}) =>
  actor.get("mutation($input: NewApiKey!) { createApiKey(input: $input) { secret apiKey { id } } }", {
    input: { name: "matrix", ...input },
  });
/** With a key, so that `logout` does not end the run. */
const person = async (roles) => {
  const user = await arp.user({ roles });
  return user.with({ token: (await newKey(user)).secret });
};

beforeAll(() =>
  arp.admin.get('mutation { createTask(input: { title: "someone else\'s", assigneeId: "1", statusId: "3" }) { id } }'),
);

test("every operation of the schema has a rule, and every rule an operation", () => {
  expect(FIELDS.map(({ name }) => name).sort()).toEqual(Object.keys(RULES).sort());
});

test.each(Object.keys(HOLDS))("the role %s may do what it holds, and nothing else", async (role) => {
  expect(await outcomesFor(await person(role === "everyone" ? [] : [role]))).toEqual(holding(HOLDS[role]));
});

test("with no credential, only login runs", async () => {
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
  expect(await outcomesFor(user)).toEqual(holding(() => false));
});
