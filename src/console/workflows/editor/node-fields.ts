import { PRIORITIES } from "../../../core/values/built-in.ts";
import type { FieldName, NodeType } from "../../../core/workflow/definition/fields.ts";
import type { Choice } from "../../api/choices.ts";
import { capitalized } from "../../ui/words.ts";

/** How the panels offer each field. The types make the compiler ask for a field or a type that definitions gain. */

export type Control =
  | "line"
  | "lines"
  | "number"
  | "choice"
  | "duration"
  | "assignee"
  | "form"
  | "condition"
  | "when"
  | "nodes"
  | "earlierTasks"
  | "schedule"
  | "timezone";

export interface NodeField {
  label: string;
  control: Control;
  /** Whether it is an expression, or has them between `{{ }}`. */
  holds?: "expression" | "text";
  hint?: string;
  /** For a choice. The first is what leaving it out means. */
  choices?: Choice[];
}

type Offered = Exclude<FieldName, "type" | "config" | "webhook">;

const priorities = PRIORITIES.map((value) => ({ value, label: capitalized(value) }));

const NODE_FIELDS: Record<Offered, NodeField> = {
  title: { label: "Title", control: "line", holds: "text" },
  content: { label: "Instructions", control: "lines", holds: "text" },
  assignee: { label: "Assignee", control: "assignee", holds: "text" },
  output: { label: "Form", control: "form", hint: "What the answer must have. Later nodes can use it." },
  expression: { label: "Question", control: "condition", holds: "expression" },
  need: { label: "Branches needed", control: "number", hint: "Leave it empty to wait for all." },
  signal: { label: "Signal", control: "line", hint: "Its name. The run’s page has a button that sends it." },
  delay: { label: "Delay", control: "duration", holds: "text" },
  cron: { label: "Schedule", control: "schedule" },
  timezone: { label: "Time zone", control: "timezone" },
  dependsOn: { label: "Depends on", control: "nodes" },
  when: { label: "When the answer is", control: "when" },
  priority: { label: "Priority", control: "choice", choices: [{ value: "", label: "Default" }, ...priorities] },
  dueIn: { label: "Due in", control: "duration", holds: "text" },
  timeout: { label: "Timeout", control: "duration", holds: "text", hint: "An attempt that takes longer has failed." },
  maxRetries: { label: "Retries", control: "number", hint: "New attempts after a failed one." },
  retryDelay: { label: "Retry delay", control: "duration" },
  escalateTo: { label: "Escalate to", control: "assignee", holds: "text", hint: "Gets the last retry." },
  notBy: { label: "Not by whoever did", control: "earlierTasks", hint: "For a second pair of eyes." },
  sendBackTo: { label: "May send back to", control: "earlierTasks" },
};

export const fieldNamed = (name: string): NodeField | undefined =>
  Object.hasOwn(NODE_FIELDS, name) ? NODE_FIELDS[name as Offered] : undefined;

export interface TypeLayout {
  purpose: string;
  main: Offered[];
  /** Those that are folded away until one is set. */
  more: Offered[];
}

const RETRIES: Offered[] = ["timeout", "maxRetries", "retryDelay"];

export const NODE_TYPES: Record<NodeType, TypeLayout> = {
  task: {
    purpose: "Asks a person or an agent to do something.",
    main: ["content", "assignee", "output"],
    more: ["priority", "dueIn", "notBy", "sendBackTo", ...RETRIES, "escalateTo"],
  },
  condition: { purpose: "Asks a question, and goes the way of its answer.", main: ["expression"], more: [] },
  parallel: { purpose: "Goes on at once. It names a split, or a way with nothing to do.", main: [], more: [] },
  join: { purpose: "Brings branches together, whichever of them ran.", main: ["need"], more: [] },
  trigger: { purpose: "Starts the workflow, or waits inside it.", main: [], more: [] },
};

export const layoutOf = (type: string): TypeLayout =>
  Object.hasOwn(NODE_TYPES, type) ? NODE_TYPES[type as NodeType] : { purpose: "", main: [], more: [] };
