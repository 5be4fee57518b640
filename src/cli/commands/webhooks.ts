import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import { type Command, type Flag, idFlag, YES } from "../command.ts";
import type { Resource } from "../records/resource.ts";
import { list } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { say, warn } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";

/** A webhook is a saved subscription with a URL. One that is made here has its name for an id. */

const TABLES = {
  table: true,
  operations: true,
  fields: true,
  conditions: { field: true, operator: true, value: true },
};
const OPERATIONS: Schema.Operation[] = ["CREATE", "UPDATE", "DELETE"];
const ID: Flag = idFlag("the webhook's id, as `arp webhook list` shows it");

const webhook: Resource<Readable<Schema.SavedSubscription>> = {
  name: "webhook",
  select: { id: true, name: true, active: true, stoppedReason: true, webhookUrl: true, tables: TABLES },
  label: (row) => row.name,
  columns: {
    ID: (row) => row.id,
    Active: (row) => row.active,
    Tables: (row) => row.tables?.map(({ table }) => table).join(", "),
    URL: (row) => row.webhookUrl,
    Name: (row) => (row.name === row.id ? null : row.name),
    Stopped: (row) => row.stoppedReason,
  },
};

const delivery: Resource<Readable<Schema.WebhookDelivery>, Schema.WebhookDeliverySelection> = {
  name: "delivery attempt",
  select: {
    id: true,
    event: { id: true },
    status: true,
    attempts: true,
    responseStatus: true,
    error: true,
    createdAt: true,
  },
  label: () => null,
  columns: {
    ID: (row) => row.id,
    Event: (row) => row.event?.id,
    Status: (row) => row.status,
    Attempts: (row) => row.attempts,
    Answer: (row) => row.responseStatus,
    Error: (row) => row.error,
    Created: (row) => localTime(row.createdAt),
  },
};

async function change<T>(call: Call, mutation: keyof Schema.SystemMutation, args: object, fields = {}): Promise<T> {
  const session = await call.session();
  return (await session.change<Record<typeof mutation, T>>("system", {}, { [mutation]: { $: args, ...fields } }))[
    mutation
  ];
}

function operationOf(text: string): Schema.Operation {
  const operation = OPERATIONS.find((each) => each === text.toUpperCase());
  if (operation) return operation;
  throw new Error(`--on takes create, update or delete, not ${JSON.stringify(text)}`);
}

function conditionOf(text: string): Schema.ConditionInput {
  const [, field, value = ""] = /^(\w+)=(?!=)(.*)$/s.exec(text) ?? [];
  if (field) return { field, operator: "EQ", value };
  throw new Error(`--where takes a field and its value, such as priority=high, not ${JSON.stringify(text)}`);
}

const create: Command = {
  name: "webhook create",
  summary: "post a table's events to a URL, and print the secret of their signatures this once",
  example: "urgent --url https://example.com/arp --table tasks --on create,update --where priority=high",
  flags: {
    name: { short: "n", bare: true, required: true, help: "its name, which is also its id" },
    url: { short: "u", value: "url", required: true, help: "where the events go" },
    table: { short: "t", value: "table", required: true, help: "whose events, such as tasks" },
    on: { kind: "list", value: "changes", help: "create, update or delete, with commas; by default all three" },
    where: {
      kind: "repeated",
      value: "field=value",
      help: "only records with this value; all that are given must hold",
    },
  },
  async run(call) {
    const [name, webhookUrl, table] = [await call.need("name"), await call.need("url"), await call.need("table")];
    if (webhookUrl.trim() === "") throw new Error("--url is empty");
    const operations = call.has("on") ? call.list("on").map(operationOf) : OPERATIONS;
    const tables = [{ table, operations, conditions: call.list("where").map(conditionOf) }];
    const input = { id: name, name, webhookUrl, tables };
    const fields = { ...webhook.select, webhookSecret: true };
    const row = await change<Schema.SavedSubscription>(call, "createSubscription", { input }, fields);
    await call.show(row, () => {
      warn(`Created webhook ${row.id}. Keep its secret now; it is not shown again.`);
      say(row.webhookSecret ?? "");
    });
  },
};

async function find(call: Call): Promise<Schema.SavedSubscription> {
  const id = await call.need("id");
  const rows = await (await call.session()).readAll<Schema.SavedSubscription>("savedSubscriptions", {}, webhook.select);
  const row = rows.find((each) => each.id === id);
  if (row) return row;
  throw new Error(`webhook ${JSON.stringify(id)} not found; see \`arp webhook list\``);
}

const setActive = (verb: string, done: string, active: boolean, summary: string): Command => ({
  name: `webhook ${verb}`,
  summary,
  example: "urgent",
  flags: { id: ID },
  async run(call) {
    const { id, name, tables } = await find(call);
    const row = await change(call, "updateSubscription", { input: { id, name, tables, active } }, webhook.select);
    await call.show(row, () => say(`${done} webhook ${id}`));
  },
});

const remove: Command = {
  name: "webhook delete",
  aliases: ["rm"],
  summary: "delete a webhook",
  example: "urgent --yes",
  flags: { id: ID, yes: YES },
  async run(call) {
    const row = await find(call);
    await call.confirm(`delete webhook ${row.id}`);
    await change(call, "deleteSubscription", { id: row.id });
    await call.show({ ...row, deleted: true }, () => say(`Deleted webhook ${row.id}`));
  },
};

const resend: Command = {
  name: "webhook resend",
  summary: "send a delivery once more",
  example: "12",
  flags: { id: idFlag("the delivery's id, as `arp webhook deliveries` shows it") },
  async run(call) {
    const id = await call.need("id");
    const row = await change(call, "resendWebhookDelivery", { id }, delivery.select);
    await call.show(row, () => say(`Delivery ${id} will be sent again`));
  },
};

export const commands = [
  { ...list(webhook, "savedSubscriptions"), summary: "list your webhooks, and your saved subscriptions with no URL" },
  create,
  setActive("pause", "Paused", false, "send nothing until it is resumed"),
  setActive("resume", "Resumed", true, "go on after a pause, or after an answer of 410"),
  remove,
  {
    ...list(delivery, "webhookDeliveries", {
      filters: { id: { ...ID, key: "subscriptionId", required: true } },
      example: "urgent --newest --limit 20",
    }),
    name: "webhook deliveries",
    aliases: [],
    summary: "list a webhook's deliveries of the last 7 days",
  },
  resend,
];
