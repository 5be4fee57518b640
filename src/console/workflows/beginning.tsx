import { useId } from "react";
import { useSearchParams } from "wouter";
import { useTemplateChoices } from "../api/choices.ts";
import { Options } from "../forms/inputs.tsx";
import { EXAMPLES } from "./examples.ts";
import type { Template } from "./template-query.ts";

/** What a new workflow begins as: nothing, an example, or a version of a saved one. */
export interface Beginning {
  /** Names the unsaved work on it. */
  id: string;
  name: string;
  description: string | null;
  definition: string;
  serviceId?: string | undefined;
}

const BLANK = { id: "blank", name: "", description: null, definition: '{\n  "nodes": {}\n}\n' };

export const exampleOrBlank = (id: string | null): Beginning => EXAMPLES.find((each) => each.id === id) ?? BLANK;

/** A copy stays in the service of its original, which may be closed. */
export function copyOf(template: Template, version: string | null): Beginning | undefined {
  const copied = template.versions.find((each) => each.version === Number(version ?? template.version));
  return (
    copied && {
      id: `copy.${template.id}.${copied.version}`,
      name: `Copy of ${template.name}`,
      description: template.description,
      definition: copied.definition,
      serviceId: template.service?.id,
    }
  );
}

export function BeginningSelect() {
  const id = useId();
  const [params, setParams] = useSearchParams();
  const copies = useTemplateChoices().map(({ value, label }) => ({ value: `copy=${value}`, label }));
  const chosen = ["example", "copy"].flatMap((name) => (params.has(name) ? `${name}=${params.get(name)}` : []));
  return (
    <div className="filter">
      <label htmlFor={id}>Begin with</label>
      <select
        id={id}
        value={chosen.at(-1) ?? ""}
        onChange={({ target }) => setParams(new URLSearchParams(target.value))}
      >
        <option value="">Nothing</option>
        <optgroup label="An example">
          <Options choices={EXAMPLES.map((example) => ({ value: `example=${example.id}`, label: example.name }))} />
        </optgroup>
        {copies.length > 0 && (
          <optgroup label="A copy of">
            <Options choices={copies} />
          </optgroup>
        )}
      </select>
    </div>
  );
}
