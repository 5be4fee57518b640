import { ArrowUp, Plus } from "lucide-react";
import { useRef } from "react";
import { flushSync } from "react-dom";
import { Options } from "../../../forms/inputs.tsx";
import { keysIn } from "../../../graph/definition.ts";
import { Button } from "../../../ui/button.tsx";
import { IconButton } from "../../../ui/icon-button.tsx";
import { asText, isObject } from "../../../ui/json.ts";
import { humanized } from "../../../ui/words.ts";
import { renameAt, replaceAt, setText, useEditing } from "../editing.ts";
import {
  addField,
  fieldKeyFor,
  fieldKeys,
  fieldPath,
  type Group,
  KINDS,
  type Kind,
  kindOf,
  removeField,
  renameField,
  setRequired,
} from "../text/form-edits.ts";
import { moveUp, put, valueAt } from "../text/json-edits.ts";
import { isMadeUp } from "../text/names.ts";
import { NameInput } from "./name.tsx";
import { LINES, NUMBER } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { BuilderOrJson, RemoveButton } from "./rows.tsx";
import { named, Select } from "./select.tsx";
import { TypedInput } from "./text.tsx";

/** Builds the JSON Schema of a form. */
export function FormInput(props: InputProps) {
  const { path } = props;
  return (
    <BuilderOrJson {...props} fits={(schema) => kindOf(schema) === "Group of fields"}>
      <Fields
        group={{ path, readAs: path[0] !== "nodes" ? ["context"] : path.length === 3 ? path : null }}
        to={props.field.label}
        isWholeForm
      />
    </BuilderOrJson>
  );
}

function Fields({ group, to, isWholeForm = false }: { group: Group; to: string; isWholeForm?: boolean }) {
  const editing = useEditing();
  const list = useRef<HTMLDivElement>(null);
  const { text } = editing;
  // By their place, so that a row keeps the focus while its key changes.
  const rows = fieldKeys(text, group).map((key, index) => ({ key, place: index + 1 }));
  const add = (): void => {
    flushSync(() => setText(editing, addField(text, group)));
    list.current?.querySelector<HTMLElement>(":scope > fieldset:last-of-type input")?.focus();
  };
  // A form with no field would still ask for an object.
  const remove = (key: string): void =>
    isWholeForm && rows.length === 1
      ? replaceAt(editing, group.path, put(text, group.path, undefined))
      : replaceAt(editing, fieldPath(group, key), removeField(text, group, key));
  return (
    <div ref={list} className="stack">
      {rows.map(({ key, place }) => (
        <FieldRow key={place} group={group} name={key} isFirst={place === 1} onRemove={() => remove(key)} />
      ))}
      <Button label="Add field" subject={`to ${to}`} icon={Plus} onClick={add} />
    </div>
  );
}

function FieldRow({
  group,
  name,
  isFirst,
  onRemove,
}: {
  group: Group;
  name: string;
  isFirst: boolean;
  onRemove(): void;
}) {
  const editing = useEditing();
  const { text, document } = editing;
  const path = fieldPath(group, name);
  const schema = valueAt(document, path);
  const { title, description } = isObject(schema) ? schema : { title: undefined, description: undefined };
  const [label, kind] = [asText(title) || humanized(name), kindOf(schema)];
  const part = (keyword: string, text: string) => ({ path: [...path, keyword], field: { label: text } });

  // Only a key that was made up here follows the label. Any other may be known to a sender or an agent.
  const followLabel = (): void => {
    const key = fieldKeyFor(asText(title));
    if (isMadeUp(name, "field") && key && !fieldKeys(text, group).includes(key))
      renameAt(editing, path, key, renameField(text, group, name, key));
  };
  const setKind = (picked: string): void =>
    replaceAt(editing, path, put(text, path, { title, description, ...KINDS[picked as Kind] }));
  return (
    <fieldset className="form builder-card" aria-label={`Field ${label}`}>
      <div className="beside">
        <TypedInput {...part("title", "Label")} placeholder={humanized(name)} onBlur={followLabel} />
        <Select label="Kind" value={kind ?? ""} onChange={setKind}>
          {!kind && <option value="">As in its JSON</option>}
          <Options choices={Object.keys(KINDS).map(named)} />
        </Select>
      </div>
      {kind === "Choice" && (
        <TypedInput {...part("enum", "Choices, one on each line")} notation={{ ...LINES, blank: [] }} hasLines />
      )}
      {kind === "Group of fields" && (
        <Fields group={{ path, readAs: group.readAs && [...group.readAs, name] }} to={label} />
      )}
      {kind === "List of groups" && <Fields group={{ path: [...path, "items"], readAs: null }} to={label} />}
      <div className="builder-foot">
        <label className="check">
          <input
            type="checkbox"
            checked={keysIn(valueAt(document, [...group.path, "required"])).includes(name)}
            onChange={({ target }) => setText(editing, setRequired(text, group, name, target.checked))}
          />
          Required
        </label>
        {!isFirst && (
          <IconButton label={`Move ${label} up`} icon={ArrowUp} onClick={() => setText(editing, moveUp(text, path))} />
        )}
        <RemoveButton name={label} onClick={onRemove} />
      </div>
      <details>
        <summary>Hint, limits and name</summary>
        <div className="form">
          <TypedInput {...part("description", "Hint")} />
          {(kind === "Number" || kind === "Whole number") && (
            <div className="beside">
              <TypedInput {...part("minimum", "At least")} notation={NUMBER} />
              <TypedInput {...part("maximum", "At most")} notation={NUMBER} />
            </div>
          )}
          <NameInput path={path} label="Name in the data" rename={(all, key) => renameField(all, group, name, key)} />
        </div>
      </details>
    </fieldset>
  );
}
