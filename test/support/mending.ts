import { UPDATE_TEMPLATE } from "./workflows.ts";

export const MIGRATE =
  "mutation($id: ID!, $version: Int, $reason: String) { migrateWorkflow(id: $id, version: $version, reason: $reason) { status templateVersion } }";
export const NEW_CONTEXT =
  "mutation($id: ID!, $context: String!, $reason: String) { updateWorkflowContext(id: $id, context: $context, reason: $reason) { context } }";
export const OVERRIDE =
  'mutation($id: ID!, $output: JSON, $reason: String! = "by phone") { overrideWorkflowNode(nodeId: $id, output: $output, reason: $reason) { status outputData } }';
export const REWIND =
  'mutation($id: ID!, $reason: String! = "wrong data") { rewindWorkflow(nodeId: $id, reason: $reason) { status } }';
export const [RETRY_MANY, MIGRATE_MANY, CANCEL_MANY] = ["retry", "migrate", "cancel"].map(
  (verb) =>
    `mutation($ids: [ID!]!, $reason: String) { ${verb}Workflows(ids: $ids, reason: $reason) { id code error workflowInstance { status } left { nodeKey } } }`,
);

/** Saves a new version of a run's template. `rest` is what the definition has besides its nodes. */
export async function saveVersion(flow, nodes, rest = {}, by = flow.actor) {
  const { id } = (await flow.read("template { id }")).template;
  await by.get(UPDATE_TEMPLATE, { id, input: { definition: JSON.stringify({ ...rest, nodes }) } });
}

export async function migrateTo(flow, nodes, rest = {}) {
  await saveVersion(flow, nodes, rest);
  return flow.ask(MIGRATE);
}

export const setContext = (flow, context, by = flow.actor) =>
  by.get(NEW_CONTEXT, { id: flow.id, context: JSON.stringify(context) });

/** The arguments for `get` or `refusal` of a mutation about a node. */
export const atNode = async (flow, key, mutation, variables = {}) => [
  mutation,
  { id: (await flow.node(key)).id, ...variables },
];
export const override = async (flow, key, output, by = flow.actor) =>
  by.get(...(await atNode(flow, key, OVERRIDE, { output })));
export const rewind = async (flow, key) => flow.actor.get(...(await atNode(flow, key, REWIND)));

/** Who mended a run, and how. */
export async function mendingsOf(flow) {
  const { history } = await flow.read("history { table record actor { id } }");
  return history.flatMap(({ table, record, actor }) =>
    table === "workflow_mendings" ? { ...record, by: actor.id } : [],
  );
}
