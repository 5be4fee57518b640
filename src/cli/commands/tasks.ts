import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import { type Command, idFlag } from "../command.ts";
import { type Field, type Fields, flagsOf, IDEMPOTENCY_KEY, inputOf, json, optional } from "../records/fields.ts";
import { idOf } from "../records/names.ts";
import { change, idFlagOf, readIfAllowed, titleOf } from "../records/resource.ts";
import { STATUS, task } from "../records/task.ts";
import { act, create, get, list } from "../records/verbs.ts";
import { isRefusal } from "../session.ts";
import { canPrompt, say, warn } from "../terminal/output.ts";
import { printFields } from "../terminal/table.ts";
import { createComment } from "./comments.ts";
import { deleteTasks, updateTasks } from "./task-many.ts";
import { history, labels } from "./task-overview.ts";

const shared: Fields<keyof Schema.NewTask & keyof Schema.UpdateTaskInput> = {
  title: { key: "title", short: "t", required: true, help: "the task's title" },
  content: { key: "content", short: "c", file: true, help: "what is to be done" },
  assignee: {
    key: "assigneeId",
    short: "a",
    names: "user",
    help: 'who is to do it: an id, email or name, me, or "" for nobody',
  },
  priority: { key: "priority", short: "p", value: "level", help: "low, medium or high" },
  status: { key: "statusId", names: "status", help: "a status such as open, in_progress or done" },
  service: { key: "serviceId", short: "s", names: "service", help: 'the service that it belongs to; "" is none' },
  "due-date": {
    key: "dueDate",
    aliases: ["due"],
    value: "time",
    help: 'such as 2030-01-31 or 2030-01-31T17:00:00+01:00; "" is none',
  },
  "candidate-role": {
    key: "candidateRoleId",
    aliases: ["role"],
    names: "role",
    help: "offer it to the holders of this role",
  },
  "output-schema": { key: "outputSchema", value: "json", parse: json, help: "a JSON Schema for its output, or @file" },
  label: { key: "labels", short: "l", kind: "list", value: "label", help: 'all its labels, with commas; "" is none' },
  parent: { key: "parentId", value: "id", help: 'the task that it is a subtask of; "" is none' },
};

const output: Field<"output"> = {
  key: "output",
  short: "o",
  value: "json",
  parse: json,
  help: "the result: JSON, text or @file",
};
const reason: Field = { key: "reason", short: "r", required: true, help: "why" };

const newFields: Fields<keyof Schema.NewTask> = {
  ...shared,
  "created-by": { key: "createdById", names: "user", help: "the creator, where that is not you" },
  "idempotency-key": IDEMPOTENCY_KEY,
};

const changes: Fields<keyof Schema.UpdateTaskInput> = {
  ...optional(shared),
  "add-label": { key: "addLabels", kind: "list", value: "label", help: "labels to add to those that it has" },
  "remove-label": { key: "removeLabels", kind: "list", value: "label", help: "labels to take off" },
  output,
};

const filters: Fields<keyof Schema.TaskFilter> = {
  mine: {
    key: "assigneeId",
    kind: "switch",
    help: "only yours",
    parse: async (_text, _flag, call) => (await (await call.session()).me()).id,
  },
  assignee: { key: "assigneeId", short: "a", names: "user", help: "only this user's" },
  assigned: { key: "assigned", kind: "boolean", help: "only those that somebody has, or that nobody has" },
  "created-by": {
    key: "createdById",
    aliases: ["author"],
    names: "user",
    help: "only those that this user made, such as me",
  },
  label: { key: "label", short: "l", value: "label", help: "only those with this label" },
  priority: { key: "priority", short: "p", value: "level", help: "only those of this priority" },
  overdue: { key: "overdue", kind: "boolean", help: "only open ones that are past their due date" },
  parent: { key: "parentId", value: "id", help: "only the subtasks of this task" },
  service: { key: "serviceId", short: "s", names: "service", help: "only this service's" },
  status: { key: "statusCode", value: "status", parse: statusCodeOf, help: "only those of this status" },
  open: { key: "open", kind: "boolean", help: "only open ones, or only closed ones" },
  claimable: { key: "claimable", kind: "boolean", help: "only those that you may claim" },
  search: { key: "text", help: "only those with this in their title or content" },
};

/** The filter takes a code, and would find nothing for an id or a misspelling. */
async function statusCodeOf(text: string, _flag: string, call: Call): Promise<string> {
  const session = await call.session();
  try {
    const id = await idOf(session, "status", text);
    return (await session.read<Schema.TaskStatus>("taskStatus", { id }, STATUS)).code;
  } catch (error) {
    if (isRefusal(error, "FORBIDDEN") && !/^\d+$/.test(text)) return text;
    throw error;
  }
}

const claim: Command = {
  name: "task claim",
  summary: "take a task that is on offer",
  example: "4",
  flags: { id: idFlag("the task's id; without one, the most urgent on offer") },
  async run(call) {
    const row = await change(call, task, "claimTask", { id: call.text("id") });
    if (!row) throw new Error("no task is on offer to you; `arp inbox --follow` tells you when one is");
    await call.show(row, () => say(`Claimed ${titleOf(task, row)}`));
  },
};

async function askForOutput(call: Call, id: string): Promise<unknown> {
  const row = await readIfAllowed(call, task, id);
  if (!row.outputSchema || !row.isOpen) return undefined;
  if (!call.json) await printFields({ Task: () => row.title, Content: () => row.content, Input: () => row.input }, row);
  else warn(titleOf(task, row));
  return (await import("../terminal/form.ts")).fillIn(row.outputSchema);
}

/** A task with no schema would take any outcome, and be done whatever was meant. */
async function withOutcome(call: Call, id: string, given: unknown, outcome: string): Promise<object> {
  if ((await readIfAllowed(call, task, id)).outcomes?.length === 0)
    throw new Error(`task ${id} has no outcomes; leave --outcome out`);
  if (typeof given !== "object" || Array.isArray(given))
    throw new Error("with --outcome, --output must be a JSON object");
  return { ...given, outcome };
}

const complete: Command = {
  name: "task complete",
  summary: "finish a task; on a terminal, asks for each field of its output",
  example: `4 --output '{"amount": 120}'`,
  flags: {
    id: idFlagOf(task),
    ...flagsOf({ output }),
    outcome: { value: "name", help: "the decision, where the task has outcomes" },
  },
  async run(call) {
    const id = await call.need("id");
    const outcome = call.text("outcome");
    const asks = !call.has("output") && outcome === undefined && canPrompt();
    const args = asks ? { output: await askForOutput(call, id) } : await inputOf(call, { output });
    if (outcome !== undefined) args.output = await withOutcome(call, id, args.output ?? {}, outcome);
    const row = await change(call, task, "completeTask", { id, ...args }).catch(async (error) => {
      if (!isRefusal(error, "BAD_USER_INPUT") || !error.details.problems || asks || args.output !== undefined)
        throw error;
      const { outcomes } = await readIfAllowed(call, task, id);
      throw new Error(
        outcomes?.length ? `missing --outcome: one of ${outcomes.join(", ")}` : `missing --output: ${error.message}`,
      );
    });
    await call.show(row, () => row && say(`Completed ${titleOf(task, row)}`));
  },
};

const EVENTS = { CREATE: "Created", UPDATE: "Updated", DELETE: "Deleted" };

const watch: Command = {
  name: "task watch",
  summary: "print the changes to your tasks as they happen",
  example: "--json",
  flags: { all: { kind: "switch", help: "everyone's tasks" } },
  async run(call) {
    const { followChanges, lookUp, printEvent } = await import("../live.ts");
    const session = await call.session();
    const all = call.has("all");
    const me = await session.me();
    const conditions = all ? [] : [{ field: "assigneeId", operator: "EQ" as const, value: me.id }];
    const statusOf = lookUp<Schema.TaskStatus>(session, "taskStatus", STATUS);
    const what = all ? "all tasks" : "your tasks";
    await followChanges<Schema.Task>(session, what, { table: "tasks", conditions }, async ({ operation, record }) => {
      if (!all && record.assigneeId !== me.id) return;
      const status = await statusOf(record.statusId);
      const line = `${EVENTS[operation].toLowerCase()}  task ${record.id}${status ? ` (${status.code})` : ""}: ${record.title}`;
      printEvent(call, { event: `task${EVENTS[operation]}`, ...record, status }, line);
    });
  },
};

export const commands = [
  list(task, "tasks", { filters, asFilter: true, example: "--mine --open" }),
  get(task),
  create(task, "createTask", newFields, '--title "Call Acme" --assignee ann@example.com --priority high'),
  updateTasks(changes),
  deleteTasks,
  { ...createComment, name: "task comment", summary: "comment on a task" },
  history,
  labels,
  claim,
  act(task, {
    verb: "release",
    done: "Released",
    mutation: "releaseTask",
    summary: "hand a task back, for someone else to claim",
  }),
  complete,
  act(task, {
    verb: "fail",
    done: "Failed",
    mutation: "failTask",
    summary: "give a task up as failed",
    fields: { reason },
    example: '4 --reason "The scan is unreadable"',
  }),
  act(task, {
    verb: "send-back",
    done: "Sent back",
    mutation: "sendBackTask",
    summary: "have an earlier step of the task's workflow done again",
    fields: { to: { key: "to", value: "node", required: true, help: "the key of the node to go back to" }, reason },
    example: '4 --to read --reason "The total is wrong"',
  }),
  watch,
];
