import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { type Event, event } from "../records/event.ts";
import { type Fields, flagsOf, IDEMPOTENCY_KEY, inputOf, json } from "../records/fields.ts";
import { type Instance, instance, node } from "../records/instance.ts";
import { errorOf } from "../records/node-work.ts";
import { holderOf } from "../records/people.ts";
import { change, idFlagOf, once, readOne, titleOf } from "../records/resource.ts";
import { act, get, list } from "../records/verbs.ts";
import { isRefusal } from "../session.ts";
import { canPrompt, say, warn } from "../terminal/output.ts";
import { printTable } from "../terminal/table.ts";
import { instanceCommands, nodeCommands } from "./mending.ts";
import { everyPage, listCalls, listItems } from "./node-work.ts";

const filters: Fields<keyof Schema.WorkflowInstanceFilter> = {
  template: { key: "templateId", short: "t", names: "template", help: "only this template's" },
  service: { key: "serviceId", short: "s", names: "service", help: "only this service's" },
  status: { key: "status", value: "status", help: "running, paused, completed, failed or cancelled" },
};

const startFields: Fields<keyof Schema.StartWorkflowInput | "templateId"> = {
  template: {
    key: "templateId",
    short: "t",
    names: "template",
    bare: true,
    required: true,
    help: "the template's id, name or service/name",
  },
  service: {
    key: "serviceId",
    short: "s",
    names: "service",
    help: "the service that it runs in, where its template has none",
  },
  context: {
    key: "context",
    short: "c",
    value: "json",
    help: "what its expressions see: JSON, text or @file",
    parse: async (text, flag) => (await import("../input/json.ts")).readJsonText(text, flag),
  },
  documents: {
    key: "documentIds",
    short: "d",
    aliases: ["document"],
    kind: "list",
    value: "ids",
    help: "the documents to run it on, with commas",
  },
  "idempotency-key": IDEMPOTENCY_KEY,
};

/** Field by field, where the workflow has an `input` and the user may read it. */
async function askForContext(call: Call, id: unknown): Promise<string | undefined> {
  const reading = (await call.session()).read<Schema.WorkflowTemplate>(
    "workflowTemplate",
    { id },
    { definition: true },
  );
  const template = await reading.catch((error) => (isRefusal(error, "FORBIDDEN") ? null : Promise.reject(error)));
  const input: unknown = template && JSON.parse(template.definition.trim()).input;
  if (!input || input === true) return undefined;
  const { writeJson } = await import("../../core/values/write-json.ts");
  return writeJson(await (await import("../terminal/form.ts")).fillIn(input, "context"));
}

const start: Command = {
  name: "workflow instance start",
  summary: "start a workflow; on a terminal, asks for each field of its input",
  example: `--template Invoices --context '{"number": "A-17"}'`,
  flags: flagsOf(startFields),
  async run(call) {
    const { templateId, ...rest } = await inputOf(call, startFields);
    if (!call.has("context") && !call.has("documents") && canPrompt())
      rest.context = await askForContext(call, templateId);
    const row = await once(rest, (input) => change(call, instance, "startWorkflow", { templateId, input }));
    await call.show(row, () => row && say(`Started ${titleOf(instance, row)}: ${row.status}`));
    if (row?.status === "failed" && !call.json) warn(`See why with \`arp workflow instance get ${row.id}\`.`);
  },
};

function stateOf(row: Parameters<typeof node.label>[0]): string {
  const task = row.task && [`task ${row.task.id}`, holderOf(row.task)];
  const notes = [
    ...(task ?? []),
    row.child && `instance ${row.child.id}`,
    row.retryCount ? `retry ${row.retryCount}` : "",
  ]
    .filter(Boolean)
    .join(", ");
  return `${row.nodeKey}: ${row.status}${notes && ` (${notes})`}${row.error ? `: ${errorOf(row)}` : ""}`;
}

const watch: Command = {
  name: "workflow instance watch",
  summary: "print the nodes as they change; exits 0 where the instance completes, and 1 where it fails or is cancelled",
  example: "4 && echo paid",
  flags: { id: idFlagOf(instance) },
  async run(call) {
    const { follow, OPERATIONS, printEvent } = await import("../live.ts");
    const id = await call.need("id");
    const shown = new Map<string, string>();
    const report = (key: string, value: object, line: string): void => {
      if (shown.get(key) !== line) printEvent(call, value, line);
      shown.set(key, line);
    };
    const look = async (): Promise<Instance | undefined> => {
      const { workflowNodes = [], waitingOn: _, ...row } = await readOne(call, instance, id);
      const ended = row.status !== "running" && row.status !== "paused";
      const reportInstance = () =>
        report("", { event: "instance", ...row }, `${titleOf(instance, row)}: ${row.status}`);
      if (!ended) reportInstance();
      for (const each of workflowNodes) report(each.id, { event: "node", ...each }, stateOf(each));
      if (!ended) return undefined;
      // The instance's row was read before its nodes, so these are as its end left them.
      reportInstance();
      return row;
    };

    const where = (table: string, field: string): Schema.WatchedTableInput => ({
      table,
      operations: OPERATIONS,
      conditions: [{ field, operator: "EQ", value: id }],
    });
    const tables = [where("workflow_instances", "id"), where("workflow_nodes", "workflowInstanceId")];
    const end = (await look()) ?? (await follow(await call.session(), `workflow instance ${id}`, tables, look));
    if (end.status !== "completed")
      throw new Error(`workflow instance ${id} ended as ${end.status}; see \`arp workflow instance get ${id}\``);
  },
};

const listNodes: Command = {
  name: "workflow node list",
  aliases: ["ls"],
  summary: "list the nodes of an instance",
  example: "--instance 4",
  flags: {
    instance: { short: "i", value: "id", aliases: ["instance-id", "id"], bare: true, help: "the instance's id" },
  },
  async run(call) {
    const id = await call.need("instance");
    const session = await call.session();
    const { workflowNodes = [] } = await session.read<Instance>(
      "workflowInstance",
      { id },
      { workflowNodes: node.select },
    );
    await call.show(workflowNodes, () => printTable(node.columns, workflowNodes));
  },
};

/** Small, since each record may hold a context or an output of a megabyte. */
const HISTORY_PAGE = 25;

const history: Command = {
  name: "workflow instance history",
  summary: "list each change to an instance, its nodes and their tasks, and who made it",
  example: "4",
  flags: { id: idFlagOf(instance) },
  async run(call) {
    const [id, session] = [await call.need("id"), await call.session()];
    const events = await everyPage<Event>(HISTORY_PAGE, async (earlier) => {
      const $ = { first: HISTORY_PAGE, after: earlier.at(-1)?.id };
      return (await session.read<Instance>("workflowInstance", { id }, { history: { $, ...event.select } })).history;
    });
    await call.show(events, () => printTable(event.columns, events));
  },
};

const signalFields: Fields = {
  name: { key: "name", short: "n", aliases: ["signal"], bare: true, required: true, help: "the signal's name" },
  payload: {
    key: "payload",
    short: "p",
    value: "json",
    parse: json,
    help: "the trigger's output: JSON, text or @file",
  },
};

export const commands = [
  { name: "workflow instance", aliases: ["run"], summary: "start, steer, mend and follow runs; also called run" },
  list(instance, "workflowInstances", { filters, asFilter: true, example: "--template Invoices --status running" }),
  { ...get(instance), summary: "show an instance: each node, who has it, and what it waits for" },
  start,
  watch,
  history,
  act(instance, { verb: "pause", done: "Paused", mutation: "pauseWorkflow", summary: "let nothing new start" }),
  act(instance, { verb: "resume", done: "Resumed", mutation: "resumeWorkflow", summary: "go on after a pause" }),
  act(instance, {
    verb: "signal",
    done: "Signalled",
    mutation: "signalWorkflow",
    summary: "complete the trigger that waits for a signal",
    fields: signalFields,
    example: `4 --name paid --payload '{"amount": 120}'`,
  }),
  ...instanceCommands,

  { name: "workflow node", summary: "look at and mend the steps of an instance" },
  listNodes,
  get(node, "4 pay"),
  listItems,
  listCalls,
  act(node, {
    verb: "retry",
    done: "Retried",
    mutation: "retryWorkflowNode",
    idKey: "nodeId",
    summary: "give a failed node a new attempt",
    example: "4 pay",
  }),
  ...nodeCommands,
];
