import type { PermissionCode } from "../values/built-in.ts";

/** Who sees the rows of each table that is ever read for a caller. policy.ts makes the checks out of this. */

export interface Policy {
  /** The permission that reading takes. It says what may be done, and is checked apart from what exists to whom. */
  read: PermissionCode | null;
  /** Others that do as well. */
  alsoReadWith?: readonly PermissionCode[];
  /** Where set, a row exists only to the users whom these columns name, and to holders of the permission. */
  private?: { readers: Record<string, "id" | "ids">; readAll: PermissionCode };
  /**
   * Where a row lies: with an event, or in a service, which may be null. Each is given as SQL on the row. A guest sees the row
   * without seeing its service, and a key that is bound to the organisation reaches it without one. Rows of the whole `server` are seen from everywhere,
   * even through a bound key.
   */
  place: "server" | { event: string } | { service: string; guest?: string; organization?: string };
  /** A view of the tasks that lend a row to those who are to do them, wherever it lies. See loans.ts. */
  loans?: string;
  /** The fields that are null to a guest, who sees the row without seeing its service. */
  withheldFromGuest?: readonly string[];
}

const IN_SERVICE = { service: '"serviceId"' };
const WITH_RUN = { service: '(SELECT "serviceId" FROM workflow_instances run WHERE run.id = "workflowInstanceId")' };
const WITH_NODE = {
  service: `(SELECT run."serviceId" FROM workflow_nodes node JOIN workflow_instances run ON run.id = node."workflowInstanceId"
    WHERE node.id = "nodeId")`,
};
const ofCause = (column: string): string =>
  `(SELECT cause."${column}" FROM events cause WHERE cause.id = agent_runs."causeId")`;

export const POLICIES = {
  users: { read: "user:read", place: "server" },
  roles: { read: "role:read", place: "server" },
  permissions: { read: "permission:read", place: "server" },
  task_statuses: { read: "taskstatus:read", place: "server" },
  messages: {
    read: "message:read",
    private: { readers: { senderId: "id", receivers: "ids" }, readAll: "message:audit" },
    place: "server",
  },
  // Its readers are its members, whom no column names. policy.ts takes them from the viewer.
  organizations: {
    read: null,
    private: { readers: {}, readAll: "organization:manage" },
    place: { service: "NULL::int", organization: "id" },
  },
  services: { read: "service:read", place: { service: "id" } },
  tasks: {
    read: "task:read",
    place: { ...IN_SERVICE, guest: '"assigneeId"' },
    withheldFromGuest: ["serviceId", "workflowInstanceId", "workflowNodeKey", "parentId"],
  },
  comments: {
    read: "task:read",
    place: { ...IN_SERVICE, guest: '(SELECT "assigneeId" FROM tasks task WHERE task.id = "taskId")' },
    withheldFromGuest: ["serviceId"],
  },
  notes: { read: "note:read", place: IN_SERVICE },
  documents: { read: "document:read", place: IN_SERVICE, loans: "document_loans", withheldFromGuest: ["serviceId"] },
  connectors: { read: "workflow:view", alsoReadWith: ["workflow:create", "connector:manage"], place: IN_SERVICE },
  workflow_templates: { read: "workflow:view", place: IN_SERVICE },
  workflow_versions: {
    read: "workflow:view",
    place: { service: '(SELECT "serviceId" FROM workflow_templates template WHERE template.id = "templateId")' },
  },
  workflow_instances: { read: "workflow:view", place: IN_SERVICE },
  workflow_nodes: { read: "workflow:view", place: WITH_RUN },
  workflow_mendings: { read: "workflow:view", place: WITH_RUN },
  workflow_items: { read: "workflow:view", place: WITH_NODE },
  workflow_calls: { read: "workflow:view", place: WITH_NODE },
  api_keys: {
    read: null,
    private: { readers: { userId: "id" }, readAll: "user:update" },
    place: {
      service: `coalesce("boundServiceId", (SELECT "serviceId" FROM workflow_templates template WHERE template.id = "workflowTemplateId"))`,
      guest: '"userId"',
      organization: '"boundOrganizationId"',
    },
  },
  revoked_tokens: {
    read: null,
    private: { readers: { userId: "id" }, readAll: "user:update" },
    place: { service: "NULL::int" },
  },
  sign_ins: {
    read: null,
    private: { readers: { userId: "id" }, readAll: "user:update" },
    place: { service: "NULL::int" },
  },
  saved_subscriptions: {
    read: null,
    private: { readers: { ownerId: "id" }, readAll: "webhook:manage" },
    place: { service: '"boundServiceId"', guest: '"ownerId"', organization: '"boundOrganizationId"' },
  },
  agent_runs: {
    read: null,
    private: { readers: { agentId: "id" }, readAll: "agent:manage" },
    place: {
      service: `coalesce(${ofCause("serviceId")}, "boundServiceId")`,
      guest: `CASE WHEN ${ofCause("serviceId")} IS NULL THEN "agentId" ELSE ${ofCause("guestId")} END`,
      organization: '"boundOrganizationId"',
    },
  },
  held_events: { read: "agent:manage", place: { event: '"eventId"' } },
  // An event also follows the policy of its record's table; see `readableBy`.
  events: { read: null, place: { ...IN_SERVICE, guest: '"guestId"' } },
  // They are read only through their subscription. Each is seen where its event is.
  webhook_deliveries: { read: null, place: { event: '"eventId"' } },
} as const satisfies Record<string, Policy>;

export type GuardedTable = keyof typeof POLICIES;

export const policyOf = (table: GuardedTable): Policy => POLICIES[table];
