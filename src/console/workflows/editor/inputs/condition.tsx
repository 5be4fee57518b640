import { Plus } from "lucide-react";
import { useState } from "react";
import { FieldGroup } from "../../../forms/field.tsx";
import { Options } from "../../../forms/inputs.tsx";
import { Button } from "../../../ui/button.tsx";
import { asText } from "../../../ui/json.ts";
import { useEntry } from "../editing.ts";
import {
  BLANK_CLAUSE,
  type Clause,
  type Question,
  readQuestion,
  subjectOf,
  takesOperand,
  testsOf,
  writeQuestion,
} from "../text/clauses.ts";
import { type Value, valueNamed } from "../values.ts";
import type { InputProps } from "./props.ts";
import { RemoveButton } from "./rows.tsx";
import { TypedInput } from "./text.tsx";
import { ValueOptions } from "./value-picker.tsx";

const NO_VALUES =
  "It asks about the start form, or the form of an earlier task. Close this node to build the start form.";
const FORMULA = "A CEL expression, such as nodes.read.output.amount > 1000.";

export function ConditionInput(props: InputProps) {
  const { path, field } = props;
  const values = props.values.filter(({ shape, path: steps }) => shape.kind !== "list" && steps.length > 1);
  const { value, held, store, hold } = useEntry(path, field.label);
  const [wantsFormula, setWantsFormula] = useState(false);
  const question: Question | null = held ? JSON.parse(held.typed) : readQuestion(asText(value), values);

  if (!question || (wantsFormula && !held)) {
    return (
      <div className="stack" onFocusCapture={() => setWantsFormula(true)}>
        <TypedInput {...props} field={{ ...field, hint: FORMULA }} hasLines isCode />
        {question && <Button label="Use the builder" look="quiet" onClick={() => setWantsFormula(false)} />}
      </div>
    );
  }

  const { joiner, clauses } = question;
  const set = (changes: Partial<Question>): void => {
    const changed = { ...question, ...changes };
    const source = writeQuestion(changed, values);
    if (source !== null) store(source || undefined);
    else hold(JSON.stringify(changed), "Each test needs a value, and what to compare it with, such as 1000 or 99.5");
  };
  const toFormula = (): void => {
    if (held) store(value);
    setWantsFormula(true);
  };
  const rows = clauses.map((clause, index) => ({ clause, index, name: `test ${index + 1}` }));
  return (
    <FieldGroup
      label={field.label}
      hint={values.length === 0 ? NO_VALUES : undefined}
      error={held?.error}
      className="stack"
    >
      {clauses.length > 1 && (
        <select
          aria-label="How the tests combine"
          value={joiner}
          onChange={({ target }) => set({ joiner: target.value === "||" ? "||" : "&&" })}
        >
          <option value="&&">All of these hold</option>
          <option value="||">Any of these holds</option>
        </select>
      )}
      {rows.map(({ clause, index, name }) => (
        <div key={name} className="builder-row">
          <ClauseInput
            name={name}
            clause={clause}
            values={values}
            isAlone={clauses.length === 1}
            onChange={(changed) => set({ clauses: clauses.with(index, changed) })}
          />
          {clauses.length > 1 && (
            <RemoveButton name={name} onClick={() => set({ clauses: clauses.toSpliced(index, 1) })} />
          )}
        </div>
      ))}
      <div className="actions start">
        {clauses[0]?.test !== "switch" && (
          <Button label="Add test" icon={Plus} onClick={() => set({ clauses: [...clauses, BLANK_CLAUSE] })} />
        )}
        <Button label="Write a formula" look="quiet" onClick={toFormula} />
      </div>
    </FieldGroup>
  );
}

interface ClauseProps {
  name: string;
  clause: Clause;
  values: Value[];
  /** Only then can the value itself pick the way. */
  isAlone: boolean;
  onChange(clause: Clause): void;
}

function ClauseInput({ name, clause, values, isAlone, onChange }: ClauseProps) {
  const value = valueNamed(clause.subject, values);
  const tests = Object.entries(value ? testsOf(value) : {}).filter(([test]) => isAlone || test !== "switch");
  const pick = (subject: string): void => {
    const picked = valueNamed(subject, values);
    onChange({ subject, test: (picked && Object.keys(testsOf(picked))[0]) ?? "", operand: "" });
  };
  const bound = (part: "test" | "operand", label: string) => ({
    "aria-label": `${label} of ${name}`,
    value: clause[part],
    onChange: ({ target }: { target: { value: string } }) => onChange({ ...clause, [part]: target.value }),
  });
  const shape = value?.shape;
  const operand =
    shape?.kind === "choice" ? (
      <select {...bound("operand", "Other side")}>
        <option value="">Choose…</option>
        <Options choices={shape.options.map(({ json, label }) => ({ value: json, label }))} />
      </select>
    ) : (
      <input
        {...bound("operand", "Other side")}
        type={shape?.kind === "text" && shape.format === "date" ? "date" : "text"}
        inputMode={shape?.kind === "number" ? "decimal" : "text"}
        autoComplete="off"
      />
    );
  return (
    <div className="stack">
      <select
        aria-label={`Value of ${name}`}
        value={value ? subjectOf(value) : ""}
        onChange={({ target }) => pick(target.value)}
      >
        <option value="">Choose a value…</option>
        <ValueOptions values={values} nameOf={subjectOf} />
      </select>
      {value && (
        <div className="beside">
          <select {...bound("test", "Comparison")}>
            <Options choices={tests.map(([test, label]) => ({ value: test, label }))} />
          </select>
          {takesOperand(clause) && operand}
        </div>
      )}
    </div>
  );
}
