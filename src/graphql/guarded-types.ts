import type { GuardedTable } from "../core/kernel/policies.ts";

/** For each type whose objects are stored rows, the table whose policy says who sees them. */
export const TABLE_OF_TYPE: Record<string, GuardedTable> = {
  AgentRun: "agent_runs",
  ApiKey: "api_keys",
  Comment: "comments",
  Connector: "connectors",
  Document: "documents",
  Event: "events",
  Message: "messages",
  NodeCall: "workflow_calls",
  Note: "notes",
  Organization: "organizations",
  Permission: "permissions",
  Role: "roles",
  SavedSubscription: "saved_subscriptions",
  Service: "services",
  SignIn: "sign_ins",
  Task: "tasks",
  TaskStatus: "task_statuses",
  User: "users",
  WebhookDelivery: "webhook_deliveries",
  WorkflowInstance: "workflow_instances",
  WorkflowItem: "workflow_items",
  WorkflowNode: "workflow_nodes",
  WorkflowTemplate: "workflow_templates",
  WorkflowVersion: "workflow_versions",
};
