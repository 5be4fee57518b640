import { useId } from "react";
import type { Choice } from "../api/choices.ts";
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
        {choices.map((choice) => (
          <option key={choice.value} value={choice.value}>
            {choice.label}
          </option>
        ))}
      </select>
    </div>
  );
}
