import type { Value } from "../values.ts";

/** The options of a `select`, under where each comes from. */
export function ValueOptions({ values, nameOf }: { values: Value[]; nameOf(value: Value): string }) {
  return [...new Set(values.map(({ group }) => group))].map((group) => (
    <optgroup key={group} label={group}>
      {values
        .filter((value) => value.group === group)
        .map((value) => (
          <option key={nameOf(value)} value={nameOf(value)}>
            {value.label}
          </option>
        ))}
    </optgroup>
  ));
}

export function ValuePicker({ into, values, onPick }: { into: string; values: Value[]; onPick(value: Value): void }) {
  if (values.length === 0) return null;
  return (
    <select
      className="value-picker"
      aria-label={`Insert a value into ${into}`}
      value=""
      onChange={({ target }) => {
        const picked = values[Number(target.value)];
        if (picked) onPick(picked);
      }}
    >
      <option value="">Insert a value</option>
      <ValueOptions values={values} nameOf={(value) => String(values.indexOf(value))} />
    </select>
  );
}
