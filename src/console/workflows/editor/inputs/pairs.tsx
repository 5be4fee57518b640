import { Plus } from "lucide-react";
import { LargeNumber, parseExactly } from "../../../../core/values/large-numbers.ts";
import { Button } from "../../../ui/button.tsx";
import { isObject, jsonProblem } from "../../../ui/json.ts";
import type { Shape } from "../../../work/answer/shape.ts";
import { type Notation, replaceAt, setText, useEditing, useEntry } from "../editing.ts";
import { namesAt, put } from "../text/json-edits.ts";
import { freeName } from "../text/names.ts";
import { NameInput } from "./name.tsx";
import { JSON_TEXT, NUMBER, SCALAR, TEXT } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { BuilderOrJson, RemoveButton } from "./rows.tsx";
import { TypedInput } from "./text.tsx";

interface Props extends InputProps {
  /** The names that whoever receives it expects. */
  expected?: { key: string; shape: Shape }[] | undefined;
  /** Whether a value that reads as a number is still a text, as in a query. */
  isAllText?: boolean;
  /** Whether no other name can be added. */
  isClosed?: boolean;
}

const hasPairs = (value: unknown): boolean => isObject(value) && !(value instanceof LargeNumber);

/** An object, as rows of a name and a value. */
export function PairsInput({ expected = [], isAllText = false, isClosed = expected.length > 0, ...props }: Props) {
  const { path, field, values } = props;
  const editing = useEditing();
  const { text } = editing;
  const names = namesAt(text, path);
  // By their place, so that a row keeps the focus while its name changes.
  const rows = names
    .filter((name) => expected.every(({ key }) => key !== name))
    .map((name, index) => ({ name, place: index + 1 }));
  const remove = (name: string): void =>
    replaceAt(editing, [...path, name], put(text, names.length === 1 ? path : [...path, name], undefined));

  return (
    <BuilderOrJson {...props} fits={hasPairs}>
      {expected.map(({ key, shape }) => (
        <PairValue
          key={key}
          path={[...path, key]}
          field={{ label: shape.label, hint: shape.hint }}
          values={values}
          shape={shape}
        />
      ))}
      {rows.map(({ name, place }) => (
        <fieldset key={place} className="builder-row" aria-label={`${field.label} ${place}`}>
          <div className="stack">
            <NameInput path={[...path, name]} label="Name" />
            <PairValue
              path={[...path, name]}
              field={{ label: "Value" }}
              values={values}
              isAllText={isAllText}
              blank=""
            />
          </div>
          <RemoveButton name={name} onClick={() => remove(name)} />
        </fieldset>
      ))}
      {!isClosed && (
        <Button
          label="Add value"
          subject={`to ${field.label}`}
          icon={Plus}
          onClick={() => setText(editing, put(text, [...path, freeName("name", names)], ""))}
        />
      )}
    </BuilderOrJson>
  );
}

/** A picked value is a text between `{{ }}` whatever its kind. */
const orPicked = (notation: Notation): Notation => ({
  show: (value) => (typeof value === "string" ? value : notation.show(value)),
  read: (typed) => (typed.includes("{{") && !/^\s*(\[|\{\s*")/.test(typed) ? { value: typed } : notation.read(typed)),
});

function notationFor(shape: Shape | undefined, value: unknown): Notation | undefined {
  if (shape?.kind === "text") return TEXT;
  if (shape?.kind === "number") return orPicked(NUMBER);
  return shape?.kind === "list" || Array.isArray(value) ? orPicked(JSON_TEXT) : undefined;
}

function PairValue(props: InputProps & { shape?: Shape; isAllText?: boolean; blank?: string }) {
  const { path, field, values, shape, isAllText = false, blank } = props;
  const { value, store } = useEntry(path, field.label);
  if (hasPairs(value) || (value === undefined && shape?.kind === "object"))
    return (
      <PairsInput
        path={path}
        field={{ ...field, holds: "text" }}
        values={values}
        expected={shape?.kind === "object" ? shape.fields : []}
      />
    );

  const known = notationFor(shape, value) ?? (isAllText ? TEXT : undefined);
  const meant = typeof value === "string" && !jsonProblem(value) ? parseExactly(value) : value;
  const isAmbiguous = !known && meant !== undefined && meant !== null && typeof meant !== "string";
  const staysText = isAmbiguous && typeof value === "string";
  const options = shape?.kind === "choice" ? shape.options.map(({ label }) => label).join(", ") : undefined;
  const placeholder = shape?.kind === "boolean" ? "true or false" : shape?.kind === "list" ? '["one", "two"]' : options;
  return (
    <>
      <TypedInput
        path={path}
        field={{ ...field, holds: "text" }}
        values={values}
        notation={{ ...(known ?? (staysText ? TEXT : SCALAR)), blank }}
        placeholder={placeholder}
        fallback={known === TEXT ? "''" : "null"}
        hasLines
      />
      {isAmbiguous && (
        <label className="check small">
          <input type="checkbox" checked={staysText} onChange={() => store(staysText ? meant : SCALAR.show(value))} />
          As a text, not as{" "}
          {typeof meant === "boolean" ? "yes or no" : hasPairs(meant) || Array.isArray(meant) ? "JSON" : "a number"}
        </label>
      )}
    </>
  );
}
