// The work that runs through the faults. It keeps a record of all that a server acknowledged.

const task = (assignee, more) => ({
  type: "task",
  content: "{{ context.n }}",
  assignee,
  maxRetries: 1000,
  retryDelay: 1,
  ...more,
});

/** Branches, a join, a timer, retries, a timeout, and a task that workers race to claim. */
export const DEFINITION = {
  nodes: {
    fork: { type: "parallel" },
    flaky: task("{{ context.worker }}", { dependsOn: ["fork"] }),
    even: { type: "condition", expression: "context.n % 2 == 0", dependsOn: ["fork"] },
    slow: task("{{ context.worker }}", { timeout: 10, dependsOn: ["even"] }),
    wait: { type: "trigger", delay: 1, when: false, dependsOn: ["even"] },
    joined: { type: "join", dependsOn: ["flaky", "slow", "wait"] },
    last: task("role:user", { dependsOn: ["joined"] }),
  },
};

export const newRecord = () => ({
  instances: new Map(),
  messages: new Map(),
  tasks: new Map(),
  outputs: new Map(),
  inboxed: new Set(),
  finished: new Set(),
});

/** Starts one workflow, and with every fourth sends a message and makes a plain task. */
export async function submit(admin, n, templateId, workers, record) {
  const worker = workers[Math.floor(n / 2) % workers.length].id;
  const idempotencyKey = `key ${n}`;
  const input = { context: JSON.stringify({ n, worker }), idempotencyKey };
  const start =
    "mutation($templateId: ID!, $input: StartWorkflowInput!) { startWorkflow(templateId: $templateId, input: $input) { id } }";
  record.instances.set((await admin(start, { templateId, input })).id, input.context);
  if (n % 4 !== 0) return;

  const message = { content: `message ${n}`, receivers: [worker], idempotencyKey };
  record.messages.set(
    (await admin("mutation($message: NewMessage!) { createMessage(input: $message) { id } }", { message })).id,
    message.content,
  );
  const plain = { title: `plain ${n}`, assigneeId: worker, idempotencyKey };
  record.tasks.set(
    (await admin("mutation($plain: NewTask!) { createTask(input: $plain) { id } }", { plain })).id,
    plain.title,
  );
}

/** Works by the inbox alone, and acknowledges only what it has dealt with. */
export async function work({ id, call }, record) {
  for (;;) {
    const items = await call("{ inbox(first: 10, waitSeconds: 1) { id kind event { id record } } }");
    for (const { kind, event } of items) {
      record.inboxed.add(`${id} ${event.id}`);
      if (kind === "taskCreated" || kind === "taskOffered") await handle(id, call, event.record, record);
    }
    if (items.length > 0)
      await call("mutation($ids: [ID!]!) { ackInbox(ids: $ids) }", { ids: items.map((item) => item.id) });
  }
}

async function handle(workerId, call, { id, content, workflowNodeKey: node, assigneeId }, record) {
  // Lost to another worker, or to the timeout.
  const unlessLate = (answer) => answer.catch((error) => (error.code === "CONFLICT" ? null : Promise.reject(error)));
  const firstAttemptOfEvery = (nth) => /^\d+$/.test(content) && content % nth === 0;
  if (node === "slow" && firstAttemptOfEvery(20)) return;
  if (node === "flaky" && firstAttemptOfEvery(5)) {
    return unlessLate(call('mutation($id: ID!) { failTask(id: $id, reason: "by design") { id } }', { id }));
  }
  if (assigneeId === null && !(await unlessLate(call("mutation($id: ID!) { claimTask(id: $id) { id } }", { id })))) {
    // The claim may have been our own, with its answer lost.
    if ((await call("query($id: ID!) { task(id: $id) { assigneeId } }", { id })).assigneeId !== workerId) return;
  }
  const output = `task ${id} by ${workerId}`;
  const done = await unlessLate(
    call("mutation($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { id } }", { id, output }),
  );
  if (done) record.outputs.set(id, output);
  if (done && node === "last") record.finished.add(id);
}
