import type { Schema, Selected } from "../client/index.ts";
import { STATUS } from "../core/values/built-in.ts";

/** What the runner reads from the server. All of it is open to an agent that may read only tasks and messages. */

export const TASK = {
  id: true,
  title: true,
  content: true,
  priority: true,
  dueDate: true,
  statusId: true,
  isOpen: true,
  assigneeId: true,
  createdById: true,
  labels: true,
  parent: { id: true, title: true },
  serviceId: true,
  workflowInstanceId: true,
  input: true,
  outputSchema: true,
  outcomes: true,
  sendBackTo: true,
  documents: { id: true, name: true, status: true, pageCount: true },
  createdAt: true,
  updatedAt: true,
} as const;

/** Those that the server hands only to a runner which names them. */
export const KNOWN_KINDS = ["taskOverdue", "taskClosed", "commentAdded"];

export const LEASE = {
  id: true,
  items: { id: true, kind: true, event: { id: true, hops: true, recordId: true } },
  task: TASK,
  runs: { status: true, error: true, steps: true, startedAt: true, cause: { id: true } },
} as const;

export const HOLD = { isOpen: true, statusId: true, assigneeId: true, updatedById: true } as const;

export const EARLIER_CALL = { agentId: true, name: true, input: true, outcome: true } as const;

export const MESSAGE = { id: true, senderId: true, receivers: true, content: true, sentAt: true } as const;

export type Task = Selected<Schema.Task, typeof TASK>;
export type EarlierCall = Selected<Schema.AgentCall, typeof EARLIER_CALL>;
export type Hold = Selected<Schema.Task, typeof HOLD>;
export type Lease = Selected<Schema.InboxLease, typeof LEASE>;
export type ChatMessage = Selected<Schema.Message, typeof MESSAGE>;

/** The ids of built-in statuses. */
export const IN_PROGRESS = String(STATUS.in_progress);
export const DONE = String(STATUS.done);
