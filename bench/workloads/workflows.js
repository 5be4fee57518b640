import { randomUUID } from "node:crypto";

export const COMPLETE_TASK = "mutation ($id: ID!) { completeTask(id: $id) { id } }";

/** Returns the new template's id. */
export async function saveTemplate(admin, nodes) {
  const { createWorkflowTemplate: template } = await admin.send(
    "mutation ($input: NewWorkflowTemplate!) { createWorkflowTemplate(input: $input) { id } }",
    { input: { name: randomUUID(), definition: JSON.stringify({ nodes }) } },
  );
  return template.id;
}

/** Saves a template, and returns a function that starts it and gives the instance's id. */
export async function saveWorkflow(admin, nodes) {
  const id = await saveTemplate(admin, nodes);
  return async () => {
    const started = await admin.send("mutation ($id: ID!) { startWorkflow(templateId: $id, input: {}) { id } }", {
      id,
    });
    return started.startWorkflow.id;
  };
}

export async function openTaskOf(database, instanceId, nodeKey) {
  const [node] = await database.query(
    `SELECT "taskId" FROM workflow_nodes WHERE "workflowInstanceId" = $1 AND "nodeKey" = $2 AND "completedAt" IS NULL`,
    [instanceId, nodeKey],
  );
  if (!node?.taskId) throw new Error(`instance ${instanceId} has no open task for the node ${nodeKey}`);
  return String(node.taskId);
}

/** The nodes of a workflow in which each task waits for the one before it. */
export function chainOf(length, assignee) {
  const node = (n) => [`step${n}`, { type: "task", assignee, dependsOn: n > 0 ? [`step${n - 1}`] : [] }];
  return Object.fromEntries(Array.from({ length }, (_, n) => node(n)));
}

/** For `latency`: the steps of a chain of tasks. Each completes a task and makes the next, so the last is left open. */
export async function chainSteps(admin, database, length) {
  const nodes = chainOf(length, admin.userId);
  const start = await saveWorkflow(admin, nodes);
  const ahead = [];
  return async (count) => {
    while (ahead.length < count) {
      const instanceId = await start();
      ahead.push(
        ...Object.keys(nodes)
          .slice(0, -1)
          .map((key) => [instanceId, key]),
      );
    }
    return async () => {
      const id = await openTaskOf(database, ...ahead.shift());
      return () => admin.send(COMPLETE_TASK, { id });
    };
  };
}
