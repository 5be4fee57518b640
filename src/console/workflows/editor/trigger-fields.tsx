import { useState } from "react";
import { Options } from "../../forms/inputs.tsx";
import { useEditing } from "./editing.ts";
import { FieldInputs, type Owner } from "./field-input.tsx";
import { Select } from "./inputs/select.tsx";
import { put, startsWith, valueAt } from "./text/json-edits.ts";

interface TriggerKind {
  label: string;
  /** The first of them makes a trigger one of this kind. */
  fields: string[];
  /** What choosing it sets. One that starts the workflow can depend on nothing. */
  preset: Record<string, unknown>;
}

const { timeZone } = Intl.DateTimeFormat().resolvedOptions();

const KINDS: TriggerKind[] = [
  { label: "Goes on at once", fields: [], preset: {} },
  { label: "Waits for a while", fields: ["delay"], preset: { delay: "1h" } },
  { label: "Waits for a signal", fields: ["signal"], preset: { signal: "continue" } },
  {
    label: "Starts the workflow when a hook is called",
    fields: ["webhook"],
    preset: { webhook: true, dependsOn: undefined },
  },
  {
    label: "Starts the workflow on a schedule",
    fields: ["cron", "timezone"],
    preset: { cron: "0 9 * * *", timezone: timeZone, dependsOn: undefined },
  },
];

export const TRIGGER_FIELDS = KINDS.flatMap(({ fields }) => fields);

export function TriggerFields(owner: Owner) {
  const { path } = owner;
  const { text, document, unfinished, change } = useEditing();
  const isSet = (name: string): boolean => (valueAt(document, [...path, name]) ?? false) !== false;
  const stored = KINDS.findIndex(({ fields: [first] }) => first !== undefined && isSet(first));
  // The kind stays while its field is cleared to type something else.
  const [last, setLast] = useState(Math.max(stored, 0));
  if (stored !== -1 && stored !== last) setLast(stored);

  const choose = (index: string): void => {
    const cleared = Object.fromEntries(TRIGGER_FIELDS.map((name) => [name, undefined]));
    const fields = Object.entries({ ...cleared, ...KINDS[Number(index)]?.preset });
    setLast(Number(index));
    change?.({
      text: fields.reduce((result, [name, value]) => put(result, [...path, name], value), text),
      unfinished: unfinished.filter((entry) => !fields.some(([name]) => startsWith(entry.path, [...path, name]))),
    });
  };
  return (
    <>
      <Select label="What it does" value={String(last)} onChange={choose}>
        <Options choices={KINDS.map(({ label }, index) => ({ value: String(index), label }))} />
      </Select>
      <FieldInputs
        {...owner}
        names={TRIGGER_FIELDS.filter((name) => KINDS[last]?.fields.includes(name) || isSet(name))}
      />
    </>
  );
}
