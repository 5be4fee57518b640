import { useState } from "react";
import { TABLES } from "../api/cache.ts";
import { asText, isObject, pretty } from "../ui/json.ts";
import { Code } from "../ui/value.tsx";
import { humanized } from "../ui/words.ts";

/** The tables that the console calls otherwise. */
const NAMES: Record<string, string> = {
  workflow_templates: "Workflows",
  workflow_instances: "Runs",
  workflow_nodes: "Steps",
  organizations: "Organisations",
  api_keys: "API keys",
};

export const nameOfTable = (table: string): string => NAMES[table] ?? humanized(table);

export const TABLE_CHOICES = TABLES.map((value) => ({ value, label: nameOfTable(value) }));

interface Change {
  table: string;
  operation: string;
  recordId: string;
}

/** "Task 7 updated" */
export const titleOfEvent = ({ table, operation, recordId }: Change): string =>
  `${nameOfTable(table).replace(/(?<=status)es$|s$/, "")} ${recordId} ${operation.toLowerCase()}d`;

/** One line, which opens to the whole record. */
export function EventSummary({ event }: { event: Change & { record: unknown } }) {
  const [isOpen, setOpen] = useState(false);
  const { title, name, email, nodeKey, content, code } = isObject(event.record)
    ? event.record
    : ({} as Record<string, unknown>);
  const subject = asText(title ?? name ?? email ?? nodeKey ?? content ?? code ?? "").slice(0, 80);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <strong>{titleOfEvent(event)}</strong>
        {subject && ` · ${subject}`}
      </summary>
      {isOpen && <Code text={pretty(event.record)} />}
    </details>
  );
}
