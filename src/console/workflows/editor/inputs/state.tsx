import { Plus } from "lucide-react";
import { Button } from "../../../ui/button.tsx";
import { isObject } from "../../../ui/json.ts";
import { replaceAt, setText, useEditing } from "../editing.ts";
import { removeStateKey, renameStateKey } from "../text/edits.ts";
import { namesAt, put } from "../text/json-edits.ts";
import { freeName } from "../text/names.ts";
import { NameInput } from "./name.tsx";
import type { InputProps } from "./props.ts";
import { BuilderOrJson, RemoveButton } from "./rows.tsx";
import { ChoiceInput } from "./select.tsx";

const KEEPS = {
  label: "Keeps",
  choices: [
    { value: "overwrite", label: "The last value written" },
    { value: "append", label: "A list of all that is written" },
  ],
};

export function StateInput(props: InputProps) {
  const { path } = props;
  const editing = useEditing();
  const { text } = editing;
  const names = namesAt(text, path);
  const rows = names.map((name, index) => ({ name, place: index + 1 }));
  return (
    <BuilderOrJson {...props} fits={isObject}>
      {rows.map(({ name, place }) => (
        <fieldset key={place} className="builder-row" aria-label={`State key ${place}`}>
          <div className="stack">
            <NameInput
              path={[...path, name]}
              label="Name"
              rename={(all, changed) => renameStateKey(all, name, changed)}
            />
            <ChoiceInput path={[...path, name]} field={KEEPS} />
          </div>
          <RemoveButton name={name} onClick={() => replaceAt(editing, [...path, name], removeStateKey(text, name))} />
        </fieldset>
      ))}
      <Button
        label="Add state key"
        icon={Plus}
        onClick={() => setText(editing, put(text, [...path, freeName("key", names)], "overwrite"))}
      />
    </BuilderOrJson>
  );
}
