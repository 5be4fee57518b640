import { asText, isObject } from "../ui/json.ts";

/** The names of what a task's record holds by id. */
export type Names = Record<"user" | "status" | "service" | "role", (id: string) => string>;

interface Version {
  operation: string;
  record: unknown;
}

const exact = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const quoted = (text: string): string => `“${text.length > 80 ? `${text.slice(0, 80)}…` : text}”`;

/** For each field, the words for its new value, which is "" for none. */
const PHRASES: Record<string, (value: string, names: Names) => string> = {
  title: (title) => `renamed it to ${quoted(title)}`,
  content: () => "edited the description",
  assigneeId: (id, { user }) => (id ? `assigned it to ${user(id)}` : "left it unassigned"),
  candidateRoleId: (id, { role }) => (id ? `offered it to ${role(id)}` : "took it off offer"),
  statusId: (id, { status }) => (id ? `set the status to ${status(id)}` : "removed the status"),
  priority: (priority) => `set the priority to ${priority}`,
  dueDate: (at) => (at ? `made it due on ${exact.format(new Date(at))}` : "removed the due date"),
  serviceId: (id, { service }) => (id ? `moved it to ${service(id)}` : "took it out of its service"),
  parentId: (id) => (id ? `made it a subtask of #${id}` : "made it a task of its own"),
  outputSchema: () => "changed the form",
  output: (output) => (output ? "gave an answer" : "removed the answer"),
};

const labelsOf = ({ labels }: Record<string, unknown>): string[] => (Array.isArray(labels) ? labels.map(String) : []);

/** What an event did, told from its record and the one before. Empty where no field changed. */
export function changesIn({ operation, record: now }: Version, earlier: Version | undefined, names: Names): string[] {
  // A run makes its task in the change of whoever started it, or did the step before.
  if (operation === "CREATE")
    return [isObject(now) && now.workflowInstanceId ? "brought the run to this task" : "created the task"];
  const before = earlier?.record;
  if (!isObject(now) || !isObject(before)) return ["changed the task"];
  const labelsOnlyIn = (one: typeof now, other: typeof now): string[] =>
    labelsOf(one).filter((label) => !labelsOf(other).includes(label));
  return [
    ...Object.entries(PHRASES).flatMap(([field, phrase]) => {
      const value = asText(now[field] ?? "");
      return value === asText(before[field] ?? "") ? [] : phrase(value, names);
    }),
    ...labelsOnlyIn(now, before).map((label) => `added the label ${quoted(label)}`),
    ...labelsOnlyIn(before, now).map((label) => `removed the label ${quoted(label)}`),
  ];
}
