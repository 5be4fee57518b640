// For each GraphQL type of the same name, what its resolvers receive. scripts/generate.js reads the names.
export type { SignIn as AuthPayload } from "../core/access/sign-in.ts";
export type { Event } from "../core/events/event.ts";
export type { Wait } from "../core/workflow/waits.ts";
export type {
  ApiKey,
  Message,
  Note,
  Permission,
  Role,
  Service,
  Task,
  TaskStatus,
  User,
  WorkflowInstance,
  WorkflowNode,
  WorkflowTemplate,
  WorkflowVersion,
} from "../db/generated/client.ts";
