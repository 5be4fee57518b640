import { Plus, X } from "lucide-react";
import { useId } from "react";
import { type ControlProps, Field, FieldGroup, type FieldText } from "../../forms/field.tsx";
import { Button } from "../../ui/button.tsx";
import { IconButton } from "../../ui/icon-button.tsx";
import { type Draft, draftOf, partsOf } from "./draft.ts";
import type { Shape } from "./shape.ts";

interface Props<S = Shape> {
  shape: S;
  draft: Draft;
  path: string[];
  errors: Map<string, string>;
  onChange(draft: Draft): void;
}

function textOf({ shape, path, errors }: Props): FieldText {
  const error = errors.get(JSON.stringify(path));
  return {
    label: shape.label,
    hint: shape.hint,
    isOptional: !shape.isRequired || shape.isNullable,
    error: error && (/^(is|must) /.test(error) ? `${shape.label} ${error}` : error),
  };
}

export function ShapeInput(props: Props) {
  const { shape } = props;
  if (shape.kind === "object") return <ObjectInput {...props} shape={shape} />;
  if (shape.kind === "list") return <ListInput {...props} shape={shape} />;
  if (shape.kind === "boolean") return <YesNoInput {...props} />;
  return <Field {...textOf(props)}>{(control) => <SingleInput {...props} control={control} />}</Field>;
}

function SingleInput({ shape, draft, onChange, control }: Props & { control: ControlProps }) {
  const bound = {
    ...control,
    "aria-required": shape.isRequired,
    value: String(draft),
    onChange: (event: { target: { value: string } }) => onChange(event.target.value),
  };
  if (shape.kind === "choice") {
    return (
      <select {...bound}>
        <option value="">Choose…</option>
        {shape.options.map(({ json, label }) => (
          <option key={json} value={json}>
            {label}
          </option>
        ))}
      </select>
    );
  }
  if (shape.kind === "number") return <input {...bound} type="number" step="any" />;
  if (shape.kind !== "text")
    return <textarea {...bound} className="mono" rows={4} placeholder="JSON" spellCheck={false} />;
  if (shape.format === "lines") return <textarea {...bound} rows={1} />;
  return <input {...bound} type={shape.format === "date" ? "date" : "text"} />;
}

function YesNoInput(props: Props) {
  const { shape, draft, onChange } = props;
  const name = useId();
  const answers = { Yes: "true", No: "false", ...((!shape.isRequired || shape.isNullable) && { Unanswered: "" }) };
  return (
    <FieldGroup {...textOf(props)} role="radiogroup" className="radios">
      {Object.entries(answers).map(([label, value]) => (
        <label key={label} className="check">
          <input type="radio" name={name} checked={draft === value} onChange={() => onChange(value)} />
          {label}
        </label>
      ))}
    </FieldGroup>
  );
}

function ObjectInput(props: Props<Shape & { kind: "object" }>) {
  const { shape, path, errors, onChange } = props;
  const parts = partsOf(props.draft);
  const text = textOf(props);
  const fields = shape.fields.map((field, index) => (
    <ShapeInput
      key={field.key}
      shape={field.shape}
      draft={parts[index] ?? ""}
      path={[...path, field.key]}
      errors={errors}
      onChange={(part) => onChange(parts.with(index, part))}
    />
  ));
  if (path.length > 0) {
    return (
      <FieldGroup {...text} className="form nested">
        {fields}
      </FieldGroup>
    );
  }
  return (
    <>
      {text.hint && <p className="muted">{text.hint}</p>}
      {fields}
      {text.error && <p className="field-error">{text.error}</p>}
    </>
  );
}

function ListInput(props: Props<Shape & { kind: "list" }>) {
  const { shape, path, errors, onChange } = props;
  const parts = partsOf(props.draft);
  const items = parts.map((part, index) => ({ part, index, label: `${shape.label} ${index + 1}` }));
  return (
    <FieldGroup {...textOf(props)} className="form nested">
      {items.map(({ part, index, label }) => (
        <div key={label} className="list-item">
          <ShapeInput
            shape={{ ...shape.item, label }}
            draft={part}
            path={[...path, String(index)]}
            errors={errors}
            onChange={(changed) => onChange(parts.with(index, changed))}
          />
          <IconButton label={`Remove ${label}`} icon={X} onClick={() => onChange(parts.toSpliced(index, 1))} />
        </div>
      ))}
      <Button
        label="Add item"
        subject={`to ${shape.label}`}
        icon={Plus}
        onClick={() => onChange([...parts, draftOf(shape.item)])}
      />
    </FieldGroup>
  );
}
