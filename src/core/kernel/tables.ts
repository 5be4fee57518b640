import { type Json, readJson } from "../values/json.ts";
import { badInput } from "../values/refusal.ts";
import { suggestion } from "../values/suggest.ts";
import { quote } from "../values/text.ts";
import type { GuardedTable } from "./policies.ts";

export type FieldType = "id" | "ids" | "text" | "texts" | "number" | "boolean" | "time" | "json";

const STAMPED = { id: "id", createdAt: "time", updatedAt: "time" } as const;

/** The fields that each table's events hold. They hold no others, which is what keeps hashes and secrets out of the log. */
export const TABLES = {
  users: {
    ...STAMPED,
    email: "text",
    name: "text",
    description: "text",
    kind: "text",
    dailyTokenBudget: "number",
    roleIds: "ids",
  },
  roles: { ...STAMPED, name: "text", description: "text", permissionIds: "ids" },
  permissions: { ...STAMPED, code: "text", description: "text" },
  api_keys: {
    id: "id",
    name: "text",
    userId: "id",
    workflowTemplateId: "id",
    boundServiceId: "id",
    boundOrganizationId: "id",
    createdAt: "time",
    expiresAt: "time",
  },
  revoked_tokens: { id: "id", userId: "id" },
  organizations: { ...STAMPED, name: "text", memberIds: "ids" },
  services: {
    ...STAMPED,
    name: "text",
    description: "text",
    createdById: "id",
    visibility: "text",
    organizationId: "id",
    participantIds: "ids",
  },
  tasks: {
    ...STAMPED,
    title: "text",
    content: "text",
    createdById: "id",
    updatedById: "id",
    assigneeId: "id",
    candidateRoleId: "id",
    serviceId: "id",
    statusId: "id",
    dueDate: "time",
    toldOverdueAt: "time",
    priority: "text",
    outputSchema: "json",
    output: "json",
    failureReason: "text",
    workflowInstanceId: "id",
    workflowNodeKey: "text",
    labels: "texts",
    parentId: "id",
    closedById: "id",
  },
  comments: { ...STAMPED, taskId: "id", serviceId: "id", authorId: "id", content: "text", mentionedIds: "ids" },
  task_statuses: { ...STAMPED, code: "text", label: "text" },
  notes: { ...STAMPED, title: "text", content: "text", userId: "id", serviceId: "id" },
  // Without its text and its description, which must not outlast it.
  documents: {
    ...STAMPED,
    name: "text",
    mediaType: "text",
    size: "number",
    sha256: "text",
    status: "text",
    error: "text",
    pageCount: "number",
    serviceId: "id",
    taskId: "id",
    parentId: "id",
    createdById: "id",
  },
  messages: { ...STAMPED, senderId: "id", content: "text", receivers: "ids", sentAt: "time" },
  // Without the URL, whose path may be a secret itself.
  connectors: { ...STAMPED, name: "text", kind: "text", model: "text", dailyTokenBudget: "number", serviceId: "id" },
  workflow_templates: {
    ...STAMPED,
    name: "text",
    description: "text",
    definition: "text",
    version: "number",
    isActive: "boolean",
    serviceId: "id",
    createdById: "id",
  },
  workflow_instances: {
    ...STAMPED,
    templateId: "id",
    templateVersion: "number",
    title: "text",
    status: "text",
    context: "text",
    serviceId: "id",
    startedById: "id",
    parentNodeId: "id",
    output: "json",
    completedAt: "time",
  },
  workflow_nodes: {
    ...STAMPED,
    workflowInstanceId: "id",
    nodeKey: "text",
    nodeType: "text",
    status: "text",
    taskId: "id",
    outputData: "text",
    error: "text",
    retryCount: "number",
    dueAt: "time",
    startedAt: "time",
    completedAt: "time",
  },
  workflow_mendings: {
    id: "id",
    workflowInstanceId: "id",
    action: "text",
    nodeKey: "text",
    fromVersion: "number",
    toVersion: "number",
    reason: "text",
    userId: "id",
    createdAt: "time",
  },
  // Without the URL, which is often a secret itself.
  saved_subscriptions: {
    ...STAMPED,
    ownerId: "id",
    key: "text",
    name: "text",
    active: "boolean",
    stoppedReason: "text",
    tables: "json",
  },
  // Its one event is the DELETE, which releases the event that was held.
  held_events: { id: "id", eventId: "id", table: "text", operation: "text" },
  agent_runs: {
    id: "id",
    agentId: "id",
    causeId: "id",
    status: "text",
    tokens: "number",
    error: "text",
    startedAt: "time",
    finishedAt: "time",
  },
} as const satisfies Partial<Record<GuardedTable, Record<string, FieldType>>>;

export type TableName = keyof typeof TABLES;
export type EventRecord = Record<string, Json>;
/** A row that has all that its event needs. */
export type Loggable<T extends TableName> = Record<keyof (typeof TABLES)[T], unknown> & { id: number };

const FIELDS = Object.fromEntries(
  Object.entries(TABLES).map(([name, fields]) => [name, Object.entries(fields)]),
) as Record<TableName, [field: string, type: FieldType][]>;

/** Names are taken in camelCase or snake_case. */
function parseKnown<Name extends string>(written: string, names: Name[], where: string): Name {
  const plain = (name: string): string => name.replaceAll("_", "").toLowerCase();
  const name = names.find((each) => plain(each) === plain(written));
  if (name) return name;
  throw badInput(
    `unknown ${where.replace("%", () => quote(written))}${suggestion(written, names) || `; there are ${names.join(", ")}`}`,
  );
}

export function parseTableName(written: string): TableName {
  return parseKnown(written, Object.keys(TABLES) as TableName[], "table %");
}

export function parseFieldName(table: TableName, written: string): { field: string; type: FieldType } {
  const fields: Record<string, FieldType> = TABLES[table];
  const field = parseKnown(written, Object.keys(fields), `field % of table ${table}`);
  return { field, type: fields[field] ?? "text" };
}

/** A row as the API shows it: ids and times as strings. Its id is left out, since the event stores that beside it. */
export function toRecord<T extends TableName>(table: T, loggable: Loggable<T>): EventRecord {
  const row: Record<string, unknown> = loggable;
  const record: EventRecord = {};
  for (const [field, type] of FIELDS[table]) {
    if (field !== "id") record[field] = row[field] === null ? null : encode(type, row[field]);
  }
  return record;
}

/** The row that a record was made from, as far as the record tells. */
export function fromRecord<Row>(table: TableName, record: EventRecord): Row {
  const row: Record<string, unknown> = {};
  for (const [field, type] of FIELDS[table]) {
    const value = record[field] ?? null;
    row[field] = value === null ? null : decode(type, value);
  }
  return row as Row;
}

function encode(type: FieldType, value: unknown): Json {
  if (type === "id") return String(value);
  if (type === "ids") return (value as number[]).map(String);
  if (type === "time") return (value as Date).toISOString();
  return type === "json" ? readJson(value as string) : (value as Json);
}

function decode(type: FieldType, value: Json): unknown {
  if (type === "id") return Number(value);
  if (type === "ids") return (value as string[]).map(Number);
  if (type === "time") return new Date(value as string);
  return type === "json" ? JSON.stringify(value) : value;
}
