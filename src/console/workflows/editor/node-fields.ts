import { PRIORITIES } from "../../../core/values/built-in.ts";
import type { FieldName } from "../../../core/workflow/definition/fields.ts";
import type { Choice } from "../../api/choices.ts";
import { capitalized } from "../../ui/words.ts";

/** How the panels offer each field. Its type makes the compiler ask for a field that definitions gain. */

export type Control =
  | "line"
  | "lines"
  | "number"
  | "choice"
  | "flag"
  | "duration"
  | "assignee"
  | "form"
  | "condition"
  | "when"
  | "nodes"
  | "earlierTasks"
  | "earlierWork"
  | "outcomes"
  | "time"
  | "schedule"
  | "timezone"
  | "list"
  | "texts"
  | "data"
  | "set"
  | "connector"
  | "tool"
  | "tools"
  | "documents"
  | "toolInput"
  | "template"
  | "childContext"
  | "members";

export interface NodeField {
  label: string;
  control: Control;
  /** Whether it is an expression, or has them between `{{ }}`. */
  holds?: "expression" | "text";
  hint?: string | undefined;
  /** For a choice. The empty one is what leaving it out means. */
  choices?: Choice[];
}

export type Offered = Exclude<FieldName, "type" | "config" | "webhook">;

const choicesOf = (labels: Record<string, string>): Choice[] =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));
const PRIORITY = choicesOf({
  "": "Default",
  ...Object.fromEntries(PRIORITIES.map((each) => [each, capitalized(each)])),
});
const METHOD = choicesOf({
  "": "GET",
  POST: "POST",
  PUT: "PUT",
  PATCH: "PATCH",
  DELETE: "DELETE",
  HEAD: "HEAD",
  OPTIONS: "OPTIONS",
});
const ON_FAILURE = choicesOf({ "": "The run fails", continue: "The run goes on" });

const OVERLAP = choicesOf({ "": "Start another", skip: "Skip this time" });
const TIME = "Insert a date from a form, or write one: 2027-03-04, or 2027-03-04T09:30:00+01:00.";

const NODE_FIELDS: Record<Offered, NodeField> = {
  title: { label: "Title", control: "line", holds: "text" },
  dependsOn: { label: "Depends on", control: "nodes" },
  when: { label: "When the answer is", control: "when" },

  content: { label: "Instructions", control: "lines", holds: "text" },
  assignee: { label: "Assignee", control: "assignee", holds: "text" },
  output: { label: "Form", control: "form", hint: "What the answer must have. Later nodes can use it." },
  outcomes: { label: "Decision", control: "outcomes", hint: "Each outcome is a button, and can lead its own way." },
  priority: { label: "Priority", control: "choice", choices: PRIORITY },
  dueIn: { label: "Due in", control: "duration", holds: "text" },
  dueAt: { label: "Or due at", control: "time", holds: "text", hint: TIME },
  escalateTo: { label: "Escalate to", control: "assignee", holds: "text", hint: "Gets the last retry." },
  notBy: { label: "Not by whoever did", control: "earlierTasks", hint: "For a second pair of eyes." },
  sendBackTo: { label: "May send back to", control: "earlierWork" },

  expression: { label: "Question", control: "condition", holds: "expression" },
  need: { label: "Branches needed", control: "number", hint: "Leave it empty to wait for all." },
  signal: { label: "Signal", control: "line", hint: "Its name. The run’s page has a button that sends it." },
  delay: { label: "Delay", control: "duration", holds: "text" },
  until: { label: "Until", control: "time", holds: "text", hint: TIME },
  cron: { label: "Schedule", control: "schedule" },
  timezone: { label: "Time zone", control: "timezone" },
  overlap: { label: "If the last run is unfinished", control: "choice", choices: OVERLAP },

  connector: { label: "Connector", control: "connector" },
  method: { label: "Method", control: "choice", choices: METHOD },
  path: {
    label: "Path",
    control: "line",
    holds: "text",
    hint: "What follows the connector’s address, such as /orders.",
  },
  query: { label: "Query", control: "texts", holds: "text" },
  headers: { label: "Headers", control: "texts", holds: "text", hint: "Secrets belong in the connector." },
  body: { label: "Body", control: "data", holds: "text" },
  tool: { label: "Tool", control: "tool" },
  input: { label: "Input", control: "toolInput", holds: "text" },
  template: { label: "Workflow", control: "template" },
  context: { label: "Start it with", control: "childContext", holds: "text" },

  prompt: { label: "Prompt", control: "lines", holds: "text" },
  system: { label: "Standing instructions", control: "lines", holds: "text" },
  model: { label: "Model", control: "line", hint: "Leave it empty for the connector’s own." },
  tools: { label: "Tools", control: "tools", hint: "The model gets only these." },
  documents: {
    label: "Documents",
    control: "documents",
    holds: "text",
    hint: "Their ids, one on each line. The model gets their text and images.",
  },
  maxTurns: { label: "Most turns", control: "number", hint: "How often the model may be asked. By default 10." },
  members: { label: "Members", control: "members", hint: "The model hands work to them until it has its answer." },
  maxRounds: { label: "Most rounds", control: "number", hint: "How often members may be called. By default 10." },
  description: { label: "What it is for", control: "lines", hint: "The supervisor chooses by this." },

  forEach: {
    label: "Repeat for each of",
    control: "list",
    holds: "expression",
    hint: "A list. The node then runs once for each item.",
  },
  concurrency: { label: "Items at once", control: "number", hint: "By default 10." },
  set: { label: "Write to the state", control: "set", holds: "text" },
  timeout: { label: "Timeout", control: "duration", holds: "text", hint: "An attempt that takes longer has failed." },
  maxRetries: { label: "Retries", control: "number", hint: "New attempts after a failed one." },
  retryDelay: { label: "Retry delay", control: "duration" },
  onFailure: { label: "With no retry left", control: "choice", choices: ON_FAILURE },
  repeatable: {
    label: "Safe to repeat",
    control: "flag",
    hint: "A call is then made again where nobody knows whether it took effect.",
  },
};

export const fieldNamed = (name: string): NodeField | undefined =>
  Object.hasOwn(NODE_FIELDS, name) ? NODE_FIELDS[name as Offered] : undefined;
