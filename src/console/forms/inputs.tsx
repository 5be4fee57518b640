import { useId } from "react";
import { useController } from "react-hook-form";
import type { Choice } from "../api/choices.ts";
import { Field, FieldGroup, type FieldText } from "./field.tsx";

/** The fields of a `Form`, each bound to the value of its `name`. */

type Named = Omit<FieldText, "error"> & { name: string };

interface TextProps extends Named {
  type?: "email" | "password" | "number" | "url" | "datetime-local";
  autoComplete?: string;
  /** Makes it a text area. */
  rows?: number;
  isCode?: boolean;
  /** Says what is wrong with a text that is not blank. */
  check?: (text: string) => string | undefined;
}

export function TextInput({ name, type, autoComplete = "off", rows, isCode, check, ...text }: TextProps) {
  const validate = (value: string): string | undefined => {
    if (type === "password" ? value : value.trim()) return check?.(value);
    return text.isOptional ? undefined : `${text.label} is required`;
  };
  const { field, fieldState } = useController({ name, rules: { validate } });
  const props = { ...field, autoComplete, "aria-required": !text.isOptional, className: isCode ? "mono" : undefined };
  return (
    <Field {...text} error={fieldState.error?.message}>
      {(control) =>
        rows ? (
          <textarea {...control} {...props} rows={rows} spellCheck={!isCode} />
        ) : (
          <input {...control} {...props} type={type} />
        )
      }
    </Field>
  );
}

export function Options({ choices }: { choices: Choice[] }) {
  return choices.map(({ value, label }) => (
    <option key={value} value={value}>
      {label}
    </option>
  ));
}

/** `none` names the empty choice, where there is one. */
export function SelectInput({ name, choices, none, ...text }: Named & { choices: Choice[]; none?: string }) {
  const required = !text.isOptional && `${text.label} is required`;
  const { field, fieldState } = useController({ name, rules: { required } });
  return (
    <Field {...text} error={fieldState.error?.message}>
      {(control) => (
        <select {...control} {...field}>
          {none && <option value="">{none}</option>}
          <Options choices={choices} />
        </select>
      )}
    </Field>
  );
}

export function RadiosInput({ name, choices, ...text }: Named & { choices: Choice[] }) {
  const { field } = useController({ name });
  return (
    <FieldGroup {...text} role="radiogroup" className="radio-rows">
      {choices.map(({ value, label }) => (
        <label key={value} className="check">
          <input type="radio" name={name} checked={field.value === value} onChange={() => field.onChange(value)} />
          {label}
        </label>
      ))}
    </FieldGroup>
  );
}

export function CheckboxInput({ name, label, hint }: Omit<Named, "isOptional">) {
  const { field } = useController({ name });
  const hintId = useId();
  return (
    <div>
      <label className="check">
        <input
          type="checkbox"
          checked={field.value}
          aria-describedby={hintId}
          onChange={({ target }) => field.onChange(target.checked)}
        />
        {label}
      </label>
      <p id={hintId} className="field-notes muted">
        {hint}
      </p>
    </div>
  );
}

interface CheckboxesProps extends FieldText {
  choices: Choice[];
  values: string[];
  onChange(values: string[]): void;
}

const LONGEST_IN_A_COLUMN = 26;

export function Checkboxes({ choices, values, onChange, ...text }: CheckboxesProps) {
  if (choices.length === 0) return null;
  const isWide = choices.some(({ label }) => label.length > LONGEST_IN_A_COLUMN);
  return (
    <FieldGroup {...text} className={isWide ? "checkboxes wide" : "checkboxes"}>
      {choices.map(({ value, label }) => (
        <label key={value} className="check">
          <input
            type="checkbox"
            checked={values.includes(value)}
            onChange={({ target }) => onChange(target.checked ? [...values, value] : values.filter((v) => v !== value))}
          />
          {label}
        </label>
      ))}
    </FieldGroup>
  );
}

export function CheckboxesInput({ name, ...props }: Named & { choices: Choice[] }) {
  const validate = (values: string[]): true | string => props.isOptional || values.length > 0 || "Choose at least one";
  const { field, fieldState } = useController({ name, rules: { validate } });
  return <Checkboxes {...props} values={field.value} onChange={field.onChange} error={fieldState.error?.message} />;
}
