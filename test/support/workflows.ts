const INSTANCE = `id status context completedAt templateVersion waitingOn { node { nodeKey } reason since }
  workflowNodes { id nodeKey status error retryCount inputData outputData
    task { id title content priority dueDate createdAt assigneeId serviceId status { code } candidateRole { name } } }`;

export const CREATE_TEMPLATE =
  "mutation($input: NewWorkflowTemplate!) { createWorkflowTemplate(input: $input) { id version definition } }";
export const UPDATE_TEMPLATE =
  "mutation($id: ID!, $input: UpdateWorkflowTemplateInput!) { updateWorkflowTemplate(id: $id, input: $input) { version } }";
export const START =
  "mutation($id: ID!, $input: StartWorkflowInput! = {}) { startWorkflow(templateId: $id, input: $input) { id } }";
export const COMPLETE = "mutation($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { id } }";
export const FAIL = 'mutation($id: ID!, $reason: String! = "no luck") { failTask(id: $id, reason: $reason) { id } }';
export const CLAIM = "mutation($id: ID!) { claimTask(id: $id) { id } }";
export const UPDATE_TASK = "mutation($id: ID!, $input: UpdateTaskInput!) { updateTask(id: $id, input: $input) { id } }";
export const SEND_BACK =
  'mutation($id: ID!, $to: String!, $reason: String! = "try again") { sendBackTask(id: $id, to: $to, reason: $reason) { id } }';
export const RETRY = "mutation($id: ID!) { retryWorkflowNode(nodeId: $id) { status } }";
export const SIGNAL =
  "mutation($id: ID!, $name: String!, $payload: JSON) { signalWorkflow(id: $id, name: $name, payload: $payload) { status } }";
export const [PAUSE, RESUME, CANCEL] = ["pause", "resume", "cancel"].map(
  (verb) => `mutation($id: ID!) { ${verb}Workflow(id: $id) { status } }`,
);

/** A node of a definition: `task(["draft"], { timeout: "1h" })`. */
export const [task, condition, parallel, join, trigger] = ["task", "condition", "parallel", "join", "trigger"].map(
  (type) =>
    (dependsOn = [], fields = {}) => ({ type, dependsOn, ...fields }),
);

let made = 0;

/** `nodes` is the object of that name, or the whole text of a definition. */
export function addTemplate(actor, nodes, fields = {}) {
  const definition = typeof nodes === "string" ? nodes : JSON.stringify({ nodes });
  return actor.get(CREATE_TEMPLATE, { input: { name: `workflow ${++made}`, definition, ...fields } });
}

/** Saves a template and starts it. A context that is not a string goes as JSON. */
export async function startFlow(actor, nodes, context = undefined) {
  const { id } = await addTemplate(actor, nodes);
  const input = { context: typeof context === "string" ? context : JSON.stringify(context) };
  return new Flow(actor, (await actor.get(START, { id, input })).id);
}

export async function postHook(url, templateId, body, headers) {
  const response = await fetch(`${url}/hooks/${templateId}`, { method: "POST", body, headers });
  return { status: response.status, body: await response.json() };
}

/** An instance, as `actor` sees and drives it through the API. */
export class Flow {
  constructor(actor, id) {
    Object.assign(this, { actor, id });
  }

  read(fields = INSTANCE) {
    return this.actor.get(`query($id: ID!) { workflowInstance(id: $id) { ${fields} } }`, { id: this.id });
  }

  async status() {
    return (await this.read("status")).status;
  }

  /** The status of each node, by key. */
  async statuses() {
    const { workflowNodes } = await this.read("workflowNodes { nodeKey status }");
    return Object.fromEntries(workflowNodes.map((node) => [node.nodeKey, node.status]));
  }

  async node(key) {
    return (await this.read()).workflowNodes.find((node) => node.nodeKey === key);
  }

  async task(key) {
    return (await this.node(key)).task;
  }

  /** Every task that the instance has made, as its title, oldest first. */
  async attempts() {
    const { history } = await this.read("history { table operation record }");
    const made = history.filter((event) => event.table === "tasks" && event.operation === "CREATE");
    return made.map((event) => event.record.title);
  }

  async reasons() {
    return (await this.read()).waitingOn.map((wait) => wait.reason);
  }

  /** Sends a mutation about the instance itself. */
  ask(mutation, variables = {}) {
    return this.actor.get(mutation, { id: this.id, ...variables });
  }

  /** Sends a mutation about a node's newest task. */
  async onTask(key, mutation, variables = {}, by = this.actor) {
    return by.get(mutation, { id: (await this.task(key)).id, ...variables });
  }

  complete(key, output = undefined, by = this.actor) {
    return this.onTask(key, COMPLETE, { output }, by);
  }
}
