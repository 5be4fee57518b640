/** The fixed ids and names that the server and its clients share. The first migration creates the records. */

export const ROLE = { admin: 1, manager: 2, user: 3, everyone: 4 } as const;

const RESOURCES = [
  "user",
  "role",
  "permission",
  "service",
  "task",
  "taskstatus",
  "note",
  "message",
  "document",
] as const;
const ACTIONS = ["create", "read", "update", "delete"] as const;
const OTHERS = [
  "workflow:view",
  "workflow:create",
  "workflow:start",
  "workflow:manage",
  "workflow:intervene",
  "message:audit",
  "webhook:manage",
  "agent:manage",
  "service:audit",
  "organization:manage",
  "connector:manage",
] as const;

export type PermissionCode = `${(typeof RESOURCES)[number]}:${(typeof ACTIONS)[number]}` | (typeof OTHERS)[number];

const CODES = new Set([
  ...RESOURCES.flatMap((resource) => ACTIONS.map((action) => `${resource}:${action}`)),
  ...OTHERS,
]);

export const isBuiltInPermission = (code: string): boolean => CODES.has(code);
export const isBuiltInRole = (id: number): boolean => id <= ROLE.everyone;

export const STATUS = { open: 1, in_progress: 2, done: 3, failed: 4, cancelled: 5 } as const;
export type StatusCode = keyof typeof STATUS;

const STATUS_CODES = new Map(Object.entries(STATUS).map(([code, id]) => [Number(id), code as StatusCode]));

/** Undefined for a status that users made. */
export const builtInStatusCode = (id: number): StatusCode | undefined => STATUS_CODES.get(id);
export const isBuiltInStatus = (id: number): boolean => STATUS_CODES.has(id);

/** Any other status, or none, leaves a task open. */
export const CLOSED_STATUS_IDS: readonly number[] = [STATUS.done, STATUS.failed, STATUS.cancelled];

export const INSTANCE_STATUSES = ["running", "paused", "completed", "failed", "cancelled"] as const;
export type InstanceStatus = (typeof INSTANCE_STATUSES)[number];

/** Whether a workflow instance can never move again. A failed one still can, by a retry. */
export const hasEnded = ({ status }: { status: string }): boolean => status === "completed" || status === "cancelled";

export const PRIORITIES = ["low", "medium", "high"] as const;
export type Priority = (typeof PRIORITIES)[number];

/** The OAuth client that `arp login` signs in as, through the browser. */
export const COMMAND_LINE_ID = "arp-cli";
