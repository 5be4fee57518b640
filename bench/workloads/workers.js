// Outside workers, for `stepRate`. `start` gives the first step of a new workflow. `complete` takes one request, which is
// answered once the step is durably done, with the next step or null. `check` asks the database whether all finished.
import assert from "node:assert/strict";
import { post } from "../harness/client.js";
import { chainOf, saveTemplate } from "./workflows.js";

export const STEPS = 5;
const output = { approved: true };

const START = "mutation ($id: ID!) { startWorkflow(templateId: $id, input: {}) { openTasks { id } } }";
const COMPLETE = "mutation ($id: ID!, $output: JSON) { completeTask(id: $id, output: $output) { nextTasks { id } } }";

export async function arpWorker(admin, database) {
  const templateId = await saveTemplate(admin, chainOf(STEPS, admin.userId));
  let started = 0;
  return {
    async start() {
      started++;
      return (await admin.send(START, { id: templateId })).startWorkflow.openTasks[0].id;
    },
    async complete(id) {
      const { completeTask } = await admin.send(COMPLETE, { id, output });
      return completeTask.nextTasks[0]?.id ?? null;
    },
    async check() {
      const found = await database.query(
        `SELECT i.status, count(DISTINCT i.id)::int AS workflows, count(t.output)::int AS steps
         FROM workflow_instances i LEFT JOIN tasks t ON t."workflowInstanceId" = i.id
         WHERE i."templateId" = $1 GROUP BY i.status`,
        [templateId],
      );
      assert.deepEqual(found, [{ status: "completed", workflows: started, steps: started * STEPS }]);
    },
  };
}

const callerOf = (url, headers) => async (path, json) => {
  const { status, body } = await post(url + path, headers, json);
  if (status !== 200 && status !== 202) throw new Error(`${path} got ${status}: ${body.slice(0, 500)}`);
  return JSON.parse(body);
};

export function dbosWorker(server, { headers }, database) {
  const call = callerOf(server.url, headers);
  let started = 0;
  return {
    title: "DBOS Transact",
    start() {
      started++;
      return call("/start", {});
    },
    complete: (step) => call("/complete", { ...step, output }),
    async check() {
      const found = await database.query(`
        SELECT w.status, count(DISTINCT w.workflow_uuid)::int AS workflows, count(o.output)::int AS steps
        FROM dbos.workflow_status w
          LEFT JOIN dbos.operation_outputs o ON o.workflow_uuid = w.workflow_uuid AND o.function_name = 'DBOS.recv'
        GROUP BY w.status`);
      assert.deepEqual(found, [{ status: "SUCCESS", workflows: started, steps: started * STEPS }]);
    },
  };
}

export function restateWorker(server) {
  const headers = { "content-type": "application/json", accept: "application/json" };
  const [call, admin] = [callerOf(server.url, headers), callerOf("http://127.0.0.1:9070", headers)];
  let started = 0;
  return {
    title: "Restate",
    async start() {
      const id = ++started;
      await call(`/chain/${id}/run/send`, {});
      return { id, step: "step0" };
    },
    async complete({ id, step }) {
      const next = await call(`/chain/${id}/complete`, { step, output });
      return next.step && { id, step: next.step };
    },
    async check() {
      const { rows } = await admin("/query", {
        query: `SELECT completion_result AS result, count(*) AS workflows FROM sys_invocation_status
                WHERE target_handler_name = 'run' GROUP BY completion_result`,
      });
      assert.deepEqual(rows, [{ result: "success", workflows: started }]);
    },
  };
}
