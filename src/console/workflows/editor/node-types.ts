import type { NodeType } from "../../../core/workflow/definition/fields.ts";
import type { Offered } from "./node-fields.ts";

/** Which fields a panel shows for each type. Every node also has its title, its key and its place in the flow. */

export interface TypeLayout {
  purpose: string;
  main: Offered[];
  /** Those that are folded away until one is set. */
  more: Offered[];
}

const RETRIES: Offered[] = ["timeout", "maxRetries", "retryDelay"];
const WORK: Offered[] = ["forEach", "concurrency", "set", ...RETRIES, "onFailure"];

export const NODE_TYPES: Record<NodeType, TypeLayout> = {
  task: {
    purpose: "Asks a person or an agent to do something.",
    main: ["content", "assignee", "outcomes", "output"],
    more: ["priority", "dueIn", "dueAt", "notBy", "sendBackTo", ...WORK, "escalateTo"],
  },
  condition: { purpose: "Asks a question, and goes the way of its answer.", main: ["expression"], more: ["set"] },
  parallel: { purpose: "Goes on at once. It names a split, or a way with nothing to do.", main: [], more: [] },
  join: { purpose: "Brings branches together, whichever of them ran.", main: ["need"], more: [] },
  trigger: { purpose: "Starts the workflow, or waits inside it.", main: [], more: ["set"] },
  http: {
    purpose: "Calls another system’s API.",
    main: ["connector", "method", "path", "query", "body"],
    more: ["headers", ...WORK, "repeatable"],
  },
  tool: {
    purpose: "Calls one tool, of this server or of another.",
    main: ["tool", "input"],
    more: [...WORK, "repeatable"],
  },
  worker: {
    purpose: "Asks a language model, which may use tools.",
    main: ["prompt", "connector", "tools", "output"],
    more: ["outcomes", "documents", "system", "model", "maxTurns", ...WORK, "repeatable"],
  },
  supervisor: {
    purpose: "Lets a language model lead workers and people.",
    main: ["prompt", "connector", "members", "output"],
    more: ["outcomes", "system", "model", "maxRounds", ...WORK],
  },
  workflow: { purpose: "Runs another workflow, and waits for its result.", main: ["template", "context"], more: WORK },
};

export const MEMBER_TYPES: Record<"worker" | "task", TypeLayout> = {
  worker: {
    purpose: "A model",
    main: ["description", "prompt", "tools"],
    more: ["output", "outcomes", "documents", "connector", "system", "model", "maxTurns", ...RETRIES, "repeatable"],
  },
  task: {
    purpose: "A person or an agent",
    main: ["description", "title", "assignee"],
    more: ["content", "output", "outcomes", "priority", "dueIn", "dueAt", "notBy", ...RETRIES, "escalateTo"],
  },
};

export const layoutIn = (layouts: Record<string, TypeLayout>, type: unknown): TypeLayout =>
  Object.entries(layouts).find(([name]) => name === type)?.[1] ?? { purpose: "", main: [], more: [] };

interface TriggerKind {
  label: string;
  /** The first of them makes a trigger one of this kind. */
  fields: string[];
  /** What choosing it sets. One that starts the workflow can depend on nothing. */
  preset: Record<string, unknown>;
}

const { timeZone } = Intl.DateTimeFormat().resolvedOptions();

export const TRIGGER_KINDS: TriggerKind[] = [
  { label: "Goes on at once", fields: [], preset: {} },
  { label: "Waits for a while", fields: ["delay"], preset: { delay: "1h" } },
  { label: "Waits until a date", fields: ["until"], preset: {} },
  { label: "Waits for a signal", fields: ["signal"], preset: { signal: "continue" } },
  {
    label: "Starts the workflow when a hook is called",
    fields: ["webhook"],
    preset: { webhook: true, dependsOn: undefined },
  },
  {
    label: "Starts the workflow on a schedule",
    fields: ["cron", "timezone", "overlap"],
    preset: { cron: "0 9 * * *", timezone: timeZone, dependsOn: undefined },
  },
];

export const TRIGGER_FIELDS = TRIGGER_KINDS.flatMap(({ fields }) => fields);
