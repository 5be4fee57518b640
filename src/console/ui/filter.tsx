import { useId } from "react";
import type { Choice } from "../api/choices.ts";
import { Options } from "../forms/inputs.tsx";
import { useParam } from "./page.tsx";

/** A choice that is kept in the URL under `param`. `all` names the choice of none. */
export function Filter({
  label,
  param,
  all,
  choices,
}: {
  label: string;
  param: string;
  all: string;
  choices: Choice[];
}) {
  const id = useId();
  const [value, setValue] = useParam(param);
  return (
    <div className="filter">
      <label htmlFor={id}>{label}</label>
      <select id={id} value={value ?? ""} onChange={(event) => setValue(event.target.value || null)}>
        <option value="">{all}</option>
        <Options choices={choices} />
      </select>
    </div>
  );
}
