// Workflows of tasks, messages and plain tasks, and the workers who do all tasks.
import { readAll, unlessLate } from "../clients.js";
import { stored, unknown } from "../stage.js";

/** With a backlog longer than the timeout, every attempt would time out in line and add another to it. */
const MOST_UNDER_WAY = 80;

const task = (assignee, more) => ({
  type: "task",
  content: "{{ context.n }}",
  assignee,
  maxRetries: 1000,
  retryDelay: 1,
  ...more,
});

/** Branches, a join, a timer, retries, a timeout, and a task that workers race to claim. */
const DEFINITION = {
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

export async function startTasks(stage) {
  const { admin, create, workers } = stage;
  const templateId = await stage.define("chaos", DEFINITION);
  const record = {
    instances: new Map(),
    messages: new Map(),
    tasks: new Map(),
    outputs: new Map(),
    inboxed: new Set(),
    finished: new Set(),
  };
  for (const worker of workers) stage.inBackground(() => work(worker, record));

  return {
    hasRoomFor: (n) => n - record.finished.size < MOST_UNDER_WAY,
    progress: () => `${record.instances.size} workflows started, ${record.outputs.size} tasks done`,

    /** Starts one workflow, and with every fourth sends a message and makes a plain task. */
    async submit(n) {
      const worker = workers[Math.floor(n / 2) % workers.length].id;
      const { id, context } = await stage.start(admin, templateId, { n, worker });
      record.instances.set(id, context);
      if (n % 4 !== 0) return;
      const [content, title, idempotencyKey] = [`message ${n}`, `plain ${n}`, `key ${n}`];
      record.messages.set((await create("Message", { content, receivers: [worker], idempotencyKey })).id, content);
      record.tasks.set((await create("Task", { title, assigneeId: worker, idempotencyKey })).id, title);
    },

    settle: () =>
      stage.waitFor("inbox items", async () =>
        (await admin("{ agents { agent { id } backlog } }"))
          .filter(({ agent }) => workers.some(({ id }) => id === agent.id))
          .reduce((sum, { backlog }) => sum + backlog, 0),
      ),

    check: () => check(stage, templateId, record),
  };
}

/** Works by the inbox alone, and acknowledges only what it has dealt with. */
async function work({ id, call }, record) {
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

async function check({ admin, workers }, templateId, record) {
  const nodes = "workflowNodes { id nodeType status retryCount attempts { statusId } }";
  const instances = await readAll(
    admin,
    "workflowInstances",
    `context ${nodes}`,
    `filter: { templateId: ${templateId} }`,
  );
  const tasks = await readAll(admin, "tasks", "title output workflowInstanceId");
  const messages = await readAll(admin, "messages", "content");
  const eventsOf = (table) => readAll(admin, "events", "operation record", `filter: { table: "${table}" }`);
  const created = (await eventsOf("tasks")).filter((event) => event.operation === "CREATE");
  const owed = [
    ...created.flatMap(({ id, record }) =>
      (record.assigneeId ? [record.assigneeId] : workers.map((worker) => worker.id)).map((user) => `${user} ${id}`),
    ),
    ...(await eventsOf("messages")).map(({ id, record }) => `${record.receivers[0]} ${id}`),
  ];
  const plain = tasks.filter((task) => task.workflowInstanceId === null);

  return {
    "every acknowledged write exists": [
      ...stored("instance", record.instances, instances, "context"),
      ...stored("message", record.messages, messages, "content"),
      ...stored("task", record.tasks, tasks, "title"),
      ...stored("output of task", record.outputs, tasks, "output"),
    ],
    "no write was made twice": [
      ...unknown("instance", record.instances, instances),
      ...unknown("message", record.messages, messages),
      ...unknown("task", record.tasks, plain),
    ],
    "no attempt has two tasks": instances
      .flatMap((instance) => instance.workflowNodes)
      .filter((node) => node.nodeType === "task" && node.status === "completed")
      .map(
        ({ id, retryCount, attempts }) =>
          (attempts.length !== retryCount + 1 || attempts.filter((each) => each.statusId === "3").length !== 1) &&
          `node ${id}`,
      ),
    "no inbox item is missing": owed.map((item) => !record.inboxed.has(item) && `user and event ${item}`),
  };
}
