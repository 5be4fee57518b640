import { once } from "node:events";
import { createServer } from "node:http";

/** An API on loopback that answers at once, behind the connector `api`. `take` returns the times at which requests came. */
export async function connectApi(lab, admin) {
  const times = [];
  const server = createServer((request, response) => {
    times.push(performance.now());
    request.resume();
    response.writeHead(200, { "content-type": "application/json" }).end('{"ok":true}');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  lab.defer(() => void server.close().closeAllConnections());
  const input = { name: "api", kind: "HTTP", url: `http://127.0.0.1:${server.address().port}` };
  await admin.send("mutation ($input: NewConnector!) { createConnector(input: $input) { id } }", { input });
  return { take: () => times.splice(0) };
}

const START =
  "mutation ($id: ID!, $context: String) { startWorkflow(templateId: $id, input: { context: $context }) { id } }";

/** Starts a run and waits for it to complete. Returns how long that took in ms, by the run's own times. */
export async function runToEnd(admin, database, id, context) {
  const began = Date.now();
  const { startWorkflow } = await admin.send(START, { id, context: JSON.stringify(context) });
  for (;;) {
    const [run] = await database.query('SELECT status, "completedAt" FROM workflow_instances WHERE id = $1', [
      startWorkflow.id,
    ]);
    if (run.status === "completed") return run.completedAt - began;
    if (run.status !== "running") throw new Error(`run ${startWorkflow.id} is ${run.status}`);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}
