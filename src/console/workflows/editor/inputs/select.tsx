import type { ReactNode } from "react";
import type { Choice } from "../../../api/choices.ts";
import { Field, type FieldText } from "../../../forms/field.tsx";
import { Options } from "../../../forms/inputs.tsx";
import { asText } from "../../../ui/json.ts";
import { useEntry } from "../editing.ts";
import type { InputProps } from "./props.ts";

export const named = (value: string): Choice => ({ value, label: value });

export function Select(props: FieldText & { value: string; onChange(value: string): void; children: ReactNode }) {
  const { value, onChange, children, ...text } = props;
  return (
    <Field {...text}>
      {(control) => (
        <select {...control} value={value} onChange={({ target }) => onChange(target.value)}>
          {children}
        </select>
      )}
    </Field>
  );
}

/** What is stored is always among the choices, so that nothing else seems to be. */
export function ChoiceInput({ path, field: { label, hint, choices = [] } }: Pick<InputProps, "path" | "field">) {
  const { value, store } = useEntry(path, label);
  const chosen = asText(value);
  const all = choices.some((choice) => choice.value === chosen) ? choices : [...choices, named(chosen)];
  return (
    <Select label={label} hint={hint} value={chosen} onChange={(picked) => store(picked || undefined)}>
      <Options choices={all} />
    </Select>
  );
}

export function FlagInput({ path, field: { label, hint } }: InputProps) {
  const { value, store } = useEntry(path, label);
  return (
    <div>
      <label className="check">
        <input type="checkbox" checked={value === true} onChange={({ target }) => store(target.checked || undefined)} />
        {label}
      </label>
      <p className="field-notes muted">{hint}</p>
    </div>
  );
}
