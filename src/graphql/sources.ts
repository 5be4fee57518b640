// For each GraphQL type of the same name, what its resolvers receive. scripts/generate.js reads the names.
export type { PasswordLink } from "../core/access/password-links.ts";
export type { SignIn as AuthPayload } from "../core/access/sign-in.ts";
export type { AgentCall } from "../core/agents/earlier-calls.ts";
export type { AgentStatus } from "../core/agents/presence.ts";
export type { TokenGrant } from "../core/agents/runs.ts";
export type { TaskRun } from "../core/agents/task-runs.ts";
export type { InboxItem } from "../core/delivery/inbox.ts";
export type { InboxLease } from "../core/delivery/inbox-leases.ts";
export type { SavedSubscription } from "../core/delivery/subscriptions/saved.ts";
export type { DocumentPage } from "../core/documents/queries.ts";
export type { Segment } from "../core/documents/segments/store.ts";
export type { Upload } from "../core/documents/uploads/begin.ts";
export type { Event } from "../core/kernel/event.ts";
export type { Outcome as TaskResult } from "../core/kernel/one-by-one.ts";
export type { Conversation } from "../core/work/messages.ts";
export type { WorkflowInsight } from "../core/workflow/insights.ts";
export type { RunResult } from "../core/workflow/mending/many.ts";
export type { SimulatedNode } from "../core/workflow/trial/simulation.ts";
export type { Wait } from "../core/workflow/waits.ts";
export type {
  AgentRun,
  ApiKey,
  Comment,
  Connector,
  Document,
  Message,
  NodeCall,
  Note,
  Organization,
  Permission,
  Role,
  Service,
  SignIn,
  Task,
  TaskStatus,
  User,
  WebhookDelivery,
  WorkflowInstance,
  WorkflowItem,
  WorkflowNode,
  WorkflowTemplate,
  WorkflowVersion,
} from "../db/generated/client.ts";
export type { SystemMutation } from "./resolvers/events.ts";
