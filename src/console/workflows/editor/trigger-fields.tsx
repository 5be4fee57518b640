import { useState } from "react";
import { Options } from "../../forms/inputs.tsx";
import { useEditing } from "./editing.ts";
import { FieldInputs, type Owner } from "./field-input.tsx";
import { Select } from "./inputs/select.tsx";
import { TRIGGER_FIELDS, TRIGGER_KINDS } from "./node-types.ts";
import { put, startsWith, valueAt } from "./text/json-edits.ts";

export function TriggerFields(owner: Owner) {
  const { path } = owner;
  const { text, document, unfinished, change } = useEditing();
  const isSet = (name: string): boolean => (valueAt(document, [...path, name]) ?? false) !== false;
  const stored = TRIGGER_KINDS.findIndex(({ fields: [first] }) => first !== undefined && isSet(first));
  // The kind stays while its field is cleared to type something else.
  const [last, setLast] = useState(Math.max(stored, 0));
  if (stored !== -1 && stored !== last) setLast(stored);

  const choose = (index: string): void => {
    const cleared = Object.fromEntries(TRIGGER_FIELDS.map((name) => [name, undefined]));
    const fields = Object.entries({ ...cleared, ...TRIGGER_KINDS[Number(index)]?.preset });
    setLast(Number(index));
    change?.({
      text: fields.reduce((result, [name, value]) => put(result, [...path, name], value), text),
      unfinished: unfinished.filter((entry) => !fields.some(([name]) => startsWith(entry.path, [...path, name]))),
    });
  };
  return (
    <>
      <Select label="What it does" value={String(last)} onChange={choose}>
        <Options choices={TRIGGER_KINDS.map(({ label }, index) => ({ value: String(index), label }))} />
      </Select>
      <FieldInputs
        {...owner}
        names={TRIGGER_FIELDS.filter((name) => TRIGGER_KINDS[last]?.fields.includes(name) || isSet(name))}
      />
    </>
  );
}
