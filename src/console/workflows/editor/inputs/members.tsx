import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../../../ui/button.tsx";
import { isObject } from "../../../ui/json.ts";
import { replaceAt, setText, useEditing } from "../editing.ts";
import { layoutIn, MEMBER_TYPES, type TypeLayout } from "../node-types.ts";
import { namesAt, type Path, put, valueAt } from "../text/json-edits.ts";
import { freeName } from "../text/names.ts";
import { NameInput } from "./name.tsx";
import type { InputProps } from "./props.ts";
import { BuilderOrJson, RemoveButton } from "./rows.tsx";

/** A member is a node in small, so its fields are those of the panel around it. */
export function MembersInput(props: InputProps & { fieldsOf(path: Path, layout: TypeLayout): ReactNode }) {
  const { path, fieldsOf } = props;
  const editing = useEditing();
  const { text, document } = editing;
  const names = namesAt(text, path);
  const rows = names.map((name, index) => ({ name, at: [...path, name], place: index + 1 }));
  return (
    <BuilderOrJson {...props} fits={isObject}>
      {rows.map(({ name, at, place }) => {
        const layout = layoutIn(MEMBER_TYPES, valueAt(document, [...at, "type"]));
        return (
          <fieldset key={place} className="form builder-card" aria-label={`Member ${place}`}>
            <div className="builder-foot">
              <NameInput path={at} label="Name" hint={layout.purpose} />
              <RemoveButton name={name} onClick={() => replaceAt(editing, at, put(text, at, undefined))} />
            </div>
            {fieldsOf(at, layout)}
          </fieldset>
        );
      })}
      <div className="actions start">
        {Object.keys(MEMBER_TYPES).map((type) => (
          <Button
            key={type}
            label={`Add ${type}`}
            subject="as a member"
            icon={Plus}
            onClick={() => setText(editing, put(text, [...path, freeName(type, names)], { type }))}
          />
        ))}
      </div>
    </BuilderOrJson>
  );
}
