import { useState } from "react";
import { Field } from "../../../forms/field.tsx";
import { nameOf, renameAt, useEditing, useEntry } from "../editing.ts";
import { namesAt, type Path, renameProperty } from "../text/json-edits.ts";

interface Props {
  /** Of the property whose name it is. */
  path: Path;
  label: string;
  hint?: string;
  /** The text with the new name, where more than the property has to change. */
  rename?(text: string, name: string): string;
  onRenamed?(name: string): void;
}

/** A name is changed once it is whole, since every half-typed one would be a rename of its own. */
export function NameInput({ path, label, hint, rename, onRenamed }: Props) {
  const editing = useEditing();
  const { held, hold } = useEntry(nameOf(path), label);
  const [typed, setTyped] = useState<string | null>(null);
  const { text } = editing;
  const present = path.at(-1) ?? "";

  const errorIn = (name: string): string | undefined => {
    if (name.trim() === "") return `${label} cannot be empty`;
    return name !== present && namesAt(text, path.slice(0, -1)).includes(name) ? "This one is taken" : undefined;
  };
  const commit = (): void => {
    if (typed === null) return;
    const error = errorIn(typed);
    setTyped(null);
    if (error) hold(typed, error);
    else if (typed !== present || held) {
      renameAt(editing, path, typed, rename ? rename(text, typed) : renameProperty(text, path, typed));
      onRenamed?.(typed);
    }
  };
  return (
    <Field label={label} hint={hint} error={typed === null ? held?.error : errorIn(typed)}>
      {(control) => (
        <input
          {...control}
          value={typed ?? held?.typed ?? present}
          autoComplete="off"
          data-undoes-itself={typed === null ? undefined : true}
          onChange={({ target }) => setTyped(target.value)}
          onBlur={commit}
          onKeyDown={({ key }) => key === "Enter" && commit()}
        />
      )}
    </Field>
  );
}
