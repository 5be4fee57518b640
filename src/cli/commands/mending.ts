import type { Schema } from "../../client/index.ts";
import { LIMITS } from "../../core/values/limits.ts";
import type { Call } from "../call.ts";
import { type Command, YES } from "../command.ts";
import { type Field, type Fields, flagsOf, inputOf, json, wholeNumber } from "../records/fields.ts";
import { instance, node } from "../records/instance.ts";
import { addressFlagsOf, change, idFlagOf, idFrom, readIfAllowed, titleOf } from "../records/resource.ts";
import { act } from "../records/verbs.ts";
import type { MutationField, Readable } from "../session.ts";
import { canPrompt, say, warn } from "../terminal/output.ts";

type Result = Readable<Schema.RunResult>;

const REASON: Field = { key: "reason", short: "r", value: "text", help: "why, for the history" };
const REQUIRED_REASON: Field = { ...REASON, required: true };

const CHOOSING: Fields = {
  template: { key: "templateId", short: "t", names: "template", help: "instead of ids: this template's instances" },
  status: { key: "status", value: "status", help: "only those of them that are running, paused or failed" },
};

interface Mending {
  verb: string;
  done: string;
  summary: string;
  mutation: MutationField;
  fields?: Fields;
  /** The statuses of the instances that `--template` stands for. */
  statuses: string[];
  /** Whether a person is asked first, even for a single one. */
  asks?: boolean;
  example: string;
}

async function chosenIds(call: Call, { statuses }: Mending): Promise<string[]> {
  if (!call.has("template")) {
    if (call.has("status")) throw new Error("--status needs --template");
    await call.need("id");
    return call.list("id");
  }
  if (call.has("id")) throw new Error("give either ids or --template, not both");
  const [session, filter] = [await call.session(), await inputOf(call, CHOOSING)];
  const ids: string[] = [];
  for (const status of call.has("status") ? [filter.status] : statuses) {
    const rows = await session.readAll<{ id: string }>(
      "workflowInstances",
      { filter: { ...filter, status } },
      { id: true },
    );
    ids.push(...rows.map(({ id }) => id));
  }
  return ids;
}

/** For one instance or many. It exits with 1 where any was refused, or has a node that was left. */
function mendMany(mending: Mending): Command {
  const { verb, done, summary, mutation, asks, example } = mending;
  const fields = { ...mending.fields, reason: REASON };
  return {
    name: `workflow instance ${verb}`,
    summary,
    example,
    flags: {
      id: { ...idFlagOf(instance), kind: "list", aliases: ["ids"], help: "the instances' ids" },
      ...flagsOf({ ...CHOOSING, ...fields }),
      yes: YES,
    },
    async run(call) {
      const [ids, args] = [await chosenIds(call, mending), await inputOf(call, fields)];
      const only = ids.length === 1 && !call.has("template") ? ids[0] : undefined;
      const name = async (id: string): Promise<string> => titleOf(instance, await readIfAllowed(call, instance, id));
      if (ids.length > 0 && (asks || call.has("template")) && canPrompt() && !call.has("yes"))
        await call.confirm(`${verb} ${only ? await name(only) : `${ids.length} workflow instances`}`);

      const session = await call.session();
      const select = { id: true, error: true, code: true, left: { id: true, nodeKey: true } };
      const results: Result[] = [];
      for (let from = 0; from < ids.length; from += LIMITS.first) {
        const batch = { ...args, ids: ids.slice(from, from + LIMITS.first) };
        results.push(...(await session.change<Result[]>(mutation, batch, select)));
      }

      if (only) {
        if (results[0]?.error) throw new Error(results[0].error);
        const row = await readIfAllowed(call, instance, only);
        await call.show(row, () => say(`${done} ${titleOf(instance, row)}${row.status ? `: ${row.status}` : ""}`));
      } else {
        const mended = results.filter(({ error }) => !error).length;
        await call.show(results, () => say(`${done} ${mended} of ${results.length} workflow instances`));
      }
      const problems = results.flatMap(problemsOf);
      for (const problem of problems) warn(problem);
      return problems.length > 0 ? 1 : 0;
    },
  };
}

function problemsOf({ id, error, left = [] }: Result): string[] {
  if (error) return [`Instance ${id}: ${error}`];
  return left.map(
    (each) =>
      `Instance ${id}: left node ${JSON.stringify(each.nodeKey)}, since it is unknown whether its call took effect; see \`arp workflow node get ${each.id}\``,
  );
}

const UNFINISHED = ["running", "paused", "failed"];

const rewind: Command = {
  name: "workflow node rewind",
  summary: "do a node and all after it again",
  example: `4 enter --reason "the amount was wrong"`,
  flags: { ...addressFlagsOf(node), ...flagsOf({ reason: REQUIRED_REASON }) },
  async run(call) {
    const args = { nodeId: await idFrom(call, node), reason: await call.need("reason") };
    const row = await change(call, instance, "rewindWorkflow", args);
    await call.show(row, () => row && say(`Rewound ${titleOf(instance, row)}: ${row.status}`));
  },
};

export const instanceCommands = [
  mendMany({
    verb: "retry",
    done: "Retried",
    mutation: "retryWorkflows",
    summary: "try the failed nodes of instances again",
    statuses: ["failed"],
    example: "--template Invoices",
  }),
  mendMany({
    verb: "migrate",
    done: "Migrated",
    mutation: "migrateWorkflows",
    summary: "move instances to another version of their template",
    fields: { to: { key: "version", value: "version", parse: wholeNumber, help: "default: the latest" } },
    statuses: UNFINISHED,
    example: `4 5 --reason "a typo in the condition"`,
  }),
  mendMany({
    verb: "cancel",
    done: "Cancelled",
    mutation: "cancelWorkflows",
    summary: "end instances, and cancel their open tasks",
    statuses: UNFINISHED,
    asks: true,
    example: "4",
  }),
  act(instance, {
    verb: "update",
    done: "Updated",
    mutation: "updateWorkflowContext",
    summary: "replace an instance's context",
    fields: {
      context: {
        key: "context",
        short: "c",
        value: "json",
        required: true,
        help: "the whole new context: JSON, text or @file",
        parse: async (text, flag) => (await import("../input/json.ts")).readJsonText(text, flag),
      },
      reason: REASON,
    },
    example: `4 --context '{"number": "A-18"}'`,
  }),
];

export const nodeCommands = [
  act(node, {
    verb: "override",
    done: "Completed",
    mutation: "overrideWorkflowNode",
    idKey: "nodeId",
    summary: "complete an unfinished node by hand",
    fields: {
      output: { key: "output", short: "o", value: "json", parse: json, help: "its output: JSON, text or @file" },
      reason: REQUIRED_REASON,
    },
    example: `4 pay --output '{"paid": true}' --reason "paid by phone"`,
  }),
  rewind,
];
