// Runs that call an API, tools and a model, for each element and in sub-workflows, and runs that are migrated meanwhile.
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { readAll, unlessLate } from "../clients.js";
import { MARK, stored, unknown } from "../stage.js";
import { LINES } from "../systems.js";
import { MOVING_CALLS, MOVING_VERSIONS, ORDER, ORDER_CALLS, SHIP } from "./definitions.js";

const RESULT = { prices: LINES, shipped: LINES.map((line) => ({ line })) };

export async function startSteps(stage, systems) {
  const { admin, create, define, payer, serviceId } = stage;
  await create("Connector", { name: "shop", kind: "HTTP", url: `${systems.url}/shop` });
  await create("Connector", { name: "depot", kind: "MCP", url: `${systems.url}/mcp` });
  const templates = {
    ship: await define("ship", SHIP, { serviceId }),
    order: await define("order", ORDER, { serviceId }),
    moving: await define("moving", MOVING_VERSIONS[0], { serviceId }),
  };
  await admin(
    "mutation($id: ID!, $text: String) { updateWorkflowTemplate(id: $id, input: { definition: $text }) { id } }",
    {
      id: templates.moving,
      text: JSON.stringify(MOVING_VERSIONS[1]),
    },
  );
  const record = { started: new Map(), migrated: new Map(), inDoubt: new Set() };
  stage.every(1000, () => mend(admin, record));

  async function start(call, templateId, context) {
    const run = await stage.start(call, templateId, { ...context, mark: MARK });
    record.started.set(run.id, run.context);
    return run.id;
  }

  async function migrate(id, afterMs) {
    await sleep(afterMs);
    await admin(`mutation { migrateWorkflow(id: ${id}, version: 1) { id } }`);
    record.migrated.set(id, 1);
    await unlessLate(admin(`mutation { signalWorkflow(id: ${id}, name: "go") { id } }`));
  }

  return {
    async submit(n) {
      if (n % 8 === 1) await start(admin, templates.order, { n, serviceId, starter: "admin" });
      if (n % 8 === 5) await start(payer.call, templates.order, { n, serviceId, starter: "payer" });
      if (n % 8 !== 2) return;
      const id = await start(admin, templates.moving, { n });
      stage.inBackground(() => migrate(id, (n * 37) % 500));
    },
    check: () => check(admin, templates, record, systems),
  };
}

/**
 * Does what an operator would with a failed run. A retry of the whole run must leave a call in doubt alone, and its
 * node is then completed by hand. Any other failure stays, for the checks to find.
 */
async function mend(admin, { inDoubt }) {
  const fields = "workflowNodes { nodeType status error }";
  for (const { id, workflowNodes } of await readAll(
    admin,
    "workflowInstances",
    fields,
    'filter: { status: "failed" }',
  )) {
    const failed = workflowNodes.filter(({ status, nodeType }) => status === "failed" && nodeType !== "workflow");
    if (failed.length === 0 || !failed.every(({ error }) => error.includes("unknown whether"))) continue;
    const [{ left }] = await admin(`mutation { retryWorkflows(ids: [${id}]) { left { id nodeKey nodeType } } }`);
    for (const node of left.filter(({ nodeType }) => nodeType !== "workflow")) {
      inDoubt.add(node.id);
      const output = ["lines", "book"].includes(node.nodeKey) ? LINES : "by hand";
      const override =
        'mutation($id: ID!, $output: JSON) { overrideWorkflowNode(nodeId: $id, output: $output, reason: "looked") { id } }';
      await unlessLate(admin(override, { id: node.id, output }));
    }
  }
}

async function check(admin, templates, { started, migrated, inDoubt }, systems) {
  const fields = "status context output templateVersion workflowNodes { id nodeKey attempts { id } }";
  const runsOf = async (id) => readAll(admin, "workflowInstances", fields, `filter: { templateId: ${id} }`);
  const [ships, orders, moving] = await Promise.all([templates.ship, templates.order, templates.moving].map(runsOf));
  const arrivals = new Map(systems.arrivals);
  for (const { title } of await readAll(admin, "notes", "title"))
    if (title.startsWith("note ")) arrivals.set(title, (arrivals.get(title) ?? 0) + 1);

  const missingCalls = (runs, callsOf) =>
    runs.flatMap(({ status, context, workflowNodes }) => {
      const { n, line } = JSON.parse(context);
      return workflowNodes
        .filter(({ id }) => status === "completed" && !inDoubt.has(id))
        .flatMap(({ nodeKey }) => callsOf(line)[nodeKey] ?? [])
        .map((what) => !arrivals.has(`${what} ${n}`) && `${what} ${n} never came`);
    });
  const firstOf = new Map(ships.toReversed().map(({ id, context }) => [context, id]));

  return {
    "every acknowledged write exists": [
      ...stored("instance", started, [...orders, ...moving], "context"),
      ...stored("migration of instance", migrated, moving, "templateVersion"),
    ],
    "no write was made twice": [
      ...unknown("instance", started, [...orders, ...moving]),
      ...ships.map(({ id, context }) => firstOf.get(context) !== id && `sub-workflow ${id}`),
    ],
    "no attempt has two tasks": orders
      .flatMap(({ workflowNodes }) => workflowNodes.filter(({ nodeKey }) => nodeKey === "checks"))
      .map(({ id, attempts }) => attempts.length > LINES.length && `node ${id}`),
    "no unsafe call arrived twice": [...arrivals].map(([name, times]) => times > 1 && `${name} came ${times} times`),
    "every step did its work, or said that it is in doubt": [
      ...missingCalls(orders, () => ORDER_CALLS),
      ...missingCalls(moving, () => MOVING_CALLS),
      ...missingCalls(ships, (line) => ({ ship: [`ship-${line}`] })),
      ...[...arrivals.keys()].filter((name) => name.startsWith("removed ")),
      ...orders.map(
        ({ id, status, output }) =>
          status === "completed" && !isDeepStrictEqual(output, RESULT) && `output of run ${id}`,
      ),
    ],
  };
}
