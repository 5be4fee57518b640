import { useState } from "react";
import { Field } from "../../../forms/field.tsx";
import { Options } from "../../../forms/inputs.tsx";
import { asText } from "../../../ui/json.ts";
import { useEntry, useTyped } from "../editing.ts";
import { sourceOf } from "../values.ts";
import type { InputProps } from "./props.ts";
import { TypedInput } from "./text.tsx";
import { ValuePicker } from "./value-picker.tsx";

const UNITS = Object.entries({ s: "seconds", m: "minutes", h: "hours", d: "days" }).map(([value, label]) => ({
  value,
  label,
}));
const DURATION = /^(\d+(?:\.\d+)?)([smhd]?)$/;

export function DurationInput(props: InputProps) {
  const { path, field, values } = props;
  const { value, held, store } = useEntry(path, field.label);
  const [chosenUnit, chooseUnit] = useState("h");
  const [, amount, storedUnit] = DURATION.exec(asText(value)) ?? [];
  const unit = amount ? storedUnit || "s" : chosenUnit;
  const { text, error, type } = useTyped(path, field.label, {
    show: () => amount ?? "",
    read: (typed) =>
      /^\d+(\.\d*)?$/.test(typed.trim())
        ? { value: `${Number(typed)}${unit}` }
        : { error: "Write a number, such as 2" },
  });
  if (value !== undefined && !amount) return <TypedInput {...props} />;

  const changeUnit = (changed: string): void => {
    chooseUnit(changed);
    if (amount && !held) store(amount + changed);
  };
  return (
    <Field label={field.label} hint={field.hint} error={error}>
      {(control) => (
        <div className="beside">
          <input
            {...control}
            value={text}
            inputMode="decimal"
            autoComplete="off"
            onChange={({ target }) => {
              // It stays while the number is cleared to type another.
              chooseUnit(unit);
              type(target.value);
            }}
          />
          <select
            aria-label={`Unit of ${field.label}`}
            value={unit}
            onChange={({ target }) => changeUnit(target.value)}
          >
            <Options choices={UNITS} />
          </select>
          {field.holds && (
            <ValuePicker
              into={field.label}
              values={values.filter(({ shape }) => shape.kind === "number")}
              onPick={(picked) => store(`{{ ${sourceOf(picked, "0")} }}${unit}`)}
            />
          )}
        </div>
      )}
    </Field>
  );
}
