import { useRef } from "react";
import { flushSync } from "react-dom";
import { Field } from "../../../forms/field.tsx";
import { readableText } from "../../../graph/wording.ts";
import { type Notation, useTyped } from "../editing.ts";
import { sourceOf, type Value } from "../values.ts";
import { TEXT } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { ValuePicker } from "./value-picker.tsx";

interface Props extends Omit<InputProps, "values"> {
  values?: Value[];
  notation?: Notation;
  hasLines?: boolean;
  isCode?: boolean;
  placeholder?: string | undefined;
  /** What stands in for an inserted value that is missing. */
  fallback?: string;
  onBlur?(): void;
}

/** Anything that is typed. Where the field holds expressions, values can be picked into it. */
export function TypedInput(props: Props) {
  const { path, field, values = [], notation = TEXT, hasLines, isCode, placeholder, fallback = "''", onBlur } = props;
  const { label, hint, holds } = field;
  const { text, error, type } = useTyped(path, label, notation);
  const ref = useRef<HTMLInputElement & HTMLTextAreaElement>(null);
  const wasFocused = useRef(false);

  const insert = (value: Value): void => {
    const { selectionStart = null, selectionEnd = null } = (wasFocused.current && ref.current) || {};
    const source = sourceOf(value, fallback);
    const start = text.slice(0, selectionStart ?? text.length) + (holds === "text" ? `{{ ${source} }}` : source);
    flushSync(() => type(start + text.slice(selectionEnd ?? text.length)));
    ref.current?.focus();
    ref.current?.setSelectionRange(start.length, start.length);
  };
  const bound = {
    ref,
    value: text,
    placeholder,
    onBlur,
    className: isCode ? "mono" : undefined,
    onChange: ({ target }: { target: { value: string } }) => type(target.value),
    onFocus() {
      wasFocused.current = true;
    },
  };
  const reading = holds === "text" && !isCode && text.includes("{{") ? `Reads: ${readableText(text)}` : hint;
  return (
    <Field label={label} hint={reading} error={error}>
      {(control) => (
        <>
          {hasLines ? (
            <textarea {...control} {...bound} rows={2} spellCheck={!isCode} />
          ) : (
            <input {...control} {...bound} autoComplete="off" />
          )}
          {holds && <ValuePicker into={label} values={values} onPick={insert} />}
        </>
      )}
    </Field>
  );
}
