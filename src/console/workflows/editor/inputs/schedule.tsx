import { useState } from "react";
import { Field } from "../../../forms/field.tsx";
import { Options } from "../../../forms/inputs.tsx";
import { asText } from "../../../ui/json.ts";
import { useEntry } from "../editing.ts";
import type { InputProps } from "./props.ts";
import { ChoiceInput, named, Select } from "./select.tsx";
import { TypedInput } from "./text.tsx";

const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/** The last three fields of a cron. */
const DAYS = [
  { value: "* * *", label: "Every day" },
  { value: "* * MON-FRI", label: "Monday to Friday" },
  ...WEEKDAYS.map((day) => ({ value: `* * ${day.slice(0, 3).toUpperCase()}`, label: `Every ${day}` })),
  { value: "1 * *", label: "The first of the month" },
];

export function ScheduleInput(props: InputProps) {
  const { label } = props.field;
  const { value, store } = useEntry(props.path, label);
  const [wantsCron, setWantsCron] = useState(false);
  const [, minute = "0", hour = "9", days = ""] = /^(\d\d?) (\d\d?) (.+)$/.exec(asText(value)) ?? [];
  const isCron = wantsCron || !DAYS.some((choice) => choice.value === days);
  const pickDays = (picked: string): void => {
    setWantsCron(picked === "");
    if (picked) store(`${minute} ${hour} ${picked}`);
  };
  return (
    <>
      <Select label={label} value={isCron ? "" : days} onChange={pickDays}>
        <Options choices={[...DAYS, { value: "", label: "Another schedule…" }]} />
      </Select>
      {isCron ? (
        <div onFocusCapture={() => setWantsCron(true)}>
          <TypedInput
            {...props}
            field={{ label: "Cron", hint: "Minute, hour, day, month, weekday: */15 * * * *" }}
            isCode
          />
        </div>
      ) : (
        <Field label="At">
          {(control) => (
            <input
              {...control}
              type="time"
              value={`${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`}
              onChange={({ target }) =>
                target.value && store(`${target.value.split(":").map(Number).reverse().join(" ")} ${days}`)
              }
            />
          )}
        </Field>
      )}
    </>
  );
}

export function TimezoneInput({ path, field }: InputProps) {
  const choices = [{ value: "", label: "UTC" }, ...Intl.supportedValuesOf("timeZone").map(named)];
  return <ChoiceInput path={path} field={{ ...field, choices }} />;
}

export function TimeInput(props: InputProps) {
  const times = props.values.filter(
    ({ shape }) => shape.kind === "json" || (shape.kind === "text" && shape.format !== "lines"),
  );
  return <TypedInput {...props} values={times} />;
}
