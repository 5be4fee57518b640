import type { Schema } from "../../client/index.ts";
import { plainWords } from "../../core/values/plain-words.ts";
import type { Readable } from "../session.ts";
import { paint, write } from "../terminal/output.ts";
import { type Columns, localTime, printFields, printTable } from "../terminal/table.ts";
import { NODE_ADDRESS } from "./node-address.ts";
import { CALL, CALL_COLUMNS, errorOf, ITEM, ITEM_COLUMNS } from "./node-work.ts";
import { holderOf, PERSON } from "./people.ts";
import type { Resource } from "./resource.ts";
import { SERVICE, serviceOf } from "./service.ts";

/** A longer list is cut to this, and `arp workflow node items` and `calls` have it all. */
const MOST_SHOWN = 20;

export const node: Resource<Readable<Schema.WorkflowNode>, Schema.WorkflowNodeSelection> = {
  name: "workflow node",
  one: "workflowNode",
  address: NODE_ADDRESS,
  select: {
    id: true,
    nodeKey: true,
    nodeType: true,
    status: true,
    dependsOn: true,
    task: { id: true, title: true, assigneeId: true, assignee: PERSON, candidateRole: { id: true, name: true } },
    outputData: true,
    error: true,
    retryCount: true,
    tokens: true,
    itemCounts: { status: true, count: true },
    child: { id: true, status: true },
    startedAt: true,
    completedAt: true,
  },
  selectOne: {
    inputData: true,
    stateDelta: true,
    items: { $: { first: MOST_SHOWN }, ...ITEM },
    calls: { $: { first: MOST_SHOWN + 1, order: "NEWEST_FIRST" }, ...CALL },
    workflowInstance: { id: true, status: true },
    createdAt: true,
    updatedAt: true,
  },
  label: (row) => row.nodeKey,
  columns: {
    ID: (row) => row.id,
    Node: (row) => row.nodeKey,
    Status: (row) => row.status,
    Assignee: (row) => holderOf(row.task),
    Task: (row) => row.task?.id,
    Type: (row) => row.nodeType,
    Items: (row) => row.itemCounts?.map(({ status, count }) => `${count} ${status}`).join(", "),
    Child: (row) => row.child?.id,
    Tokens: (row) => row.tokens || null,
    Retries: (row) => row.retryCount || null,
    Error: errorOf,
  },
  details: {
    Instance: (row) => row.workflowInstance?.id,
    Title: (row) => row.task?.title,
    After: (row) => row.dependsOn?.join(", "),
    Started: (row) => localTime(row.startedAt),
    Ended: (row) => localTime(row.completedAt),
    Input: (row) => row.inputData,
    Output: (row) => row.outputData,
    Sets: (row) => row.stateDelta,
  },
  async printMore({ id, items = [], itemCounts = [], calls = [] }) {
    const itemCount = itemCounts.reduce((sum, { count = 0 }) => sum + count, 0);
    if (items.length > 0) await printSection("Items", ITEM_COLUMNS, items);
    if (itemCount > MOST_SHOWN) write(`See all ${itemCount} with \`arp workflow node items ${id}\`.`);
    if (calls.length > 0) await printSection("Calls", CALL_COLUMNS, calls.slice(0, MOST_SHOWN).reverse());
    if (calls.length > MOST_SHOWN) write(`See the earlier ones with \`arp workflow node calls ${id}\`.`);
  },
};

async function printSection<Row>(title: string, columns: Columns<Row>, rows: Row[]): Promise<void> {
  write(`\n${paint("bold", title)}`);
  await printTable(columns, rows);
}

export type Instance = Readable<Schema.WorkflowInstance>;

export const instance: Resource<Instance, Schema.WorkflowInstanceSelection> = {
  name: "workflow instance",
  one: "workflowInstance",
  select: {
    id: true,
    title: true,
    status: true,
    template: { id: true, name: true },
    templateVersion: true,
    service: SERVICE,
    context: true,
    createdAt: true,
    updatedAt: true,
    completedAt: true,
  },
  selectOne: {
    state: true,
    output: true,
    tokens: true,
    parent: { id: true, nodeKey: true, workflowInstance: { id: true } },
    workflowNodes: node.select,
    waitingOn: { node: { id: true, nodeKey: true }, reason: true, since: true },
  },
  label: (row) => row.title,
  columns: {
    ID: (row) => row.id,
    Title: (row) => (row.title === row.template?.name ? null : row.title),
    Template: (row) => row.template?.name,
    Status: (row) => row.status,
    Started: (row) => localTime(row.createdAt),
    Ended: (row) => localTime(row.completedAt),
    Service: serviceOf,
  },
  details: {
    Version: (row) => row.templateVersion,
    "Part of": ({ parent }) => parent && `instance ${parent.workflowInstance?.id}, node ${parent.nodeKey}`,
    Tokens: (row) => row.tokens || null,
    Context: (row) => row.context,
    State: ({ state }) => (Object.keys(state ?? {}).length > 0 ? state : null),
    Output: (row) => row.output,
  },
  async printMore({ workflowNodes = [], waitingOn = [] }) {
    write("");
    await printTable(node.columns, workflowNodes);
    if (waitingOn.length > 0) write(`\n${paint("bold", "Waiting on")}`);
    for (const wait of waitingOn)
      await printFields(
        { "-": () => `${wait.node?.nodeKey}: ${plainWords(wait.reason ?? "")} (since ${localTime(wait.since)})` },
        wait,
      );
  },
};
