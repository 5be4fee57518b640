import { useState } from "react";
import { labelOfUser, useRoleChoices } from "../../../api/choices.ts";
import { Options } from "../../../forms/inputs.tsx";
import { asText } from "../../../ui/json.ts";
import { usePeople } from "../../people.ts";
import { useEntry } from "../editing.ts";
import { sourceOf, type Value } from "../values.ts";
import type { InputProps } from "./props.ts";
import { Select } from "./select.tsx";
import { TypedInput } from "./text.tsx";
import { ValueOptions } from "./value-picker.tsx";

const OTHER = "(other)";

const filledIn = (value: Value): string => `{{ ${sourceOf(value, "''")} }}`;

export function AssigneeInput({ path, field, values }: InputProps) {
  const { value, store } = useEntry(path, field.label);
  const [isTyping, setTyping] = useState(false);
  const people = usePeople();
  const roles = useRoleChoices().map(({ label: name }) => {
    const isEmpty = people?.every((user) => user.roles?.every((role) => role.name !== name));
    return { value: `role:${name}`, label: isEmpty ? `${name} (nobody has this role yet)` : name };
  });
  const usersOf = (kind: string) =>
    (people ?? [])
      .filter((user) => user.kind === kind)
      .map((user) => ({ value: user.email, label: labelOfUser(user) }));
  const groups = { "Whoever has the role": roles, People: usersOf("HUMAN"), Agents: usersOf("AGENT") };
  const addresses = values.filter(({ shape }) => shape.kind === "text" && shape.format === "line");

  const written = asText(value);
  const chosen = people?.find(({ id }) => id === written)?.email ?? written;
  const offered = ["", ...Object.values(groups).flatMap((each) => each.map(({ value }) => value))];
  const isOther = isTyping || ![...offered, ...addresses.map(filledIn)].includes(chosen);
  const choose = (picked: string): void => {
    setTyping(picked === OTHER);
    if (picked !== OTHER) store(picked || undefined);
  };
  return (
    <>
      <Select label={field.label} hint={field.hint} value={isOther ? OTHER : chosen} onChange={choose}>
        <option value="">{path.at(-1) === "assignee" ? "Anyone who may edit tasks" : "Nobody"}</option>
        {Object.entries(groups).map(
          ([label, choices]) =>
            choices.length > 0 && (
              <optgroup key={label} label={label}>
                <Options choices={choices} />
              </optgroup>
            ),
        )}
        <ValueOptions values={addresses} nameOf={filledIn} />
        <option value={OTHER}>Someone else…</option>
      </Select>
      {isOther && (
        <div onFocusCapture={() => setTyping(true)}>
          <TypedInput
            path={path}
            field={{ label: `${field.label}, written out`, holds: "text", hint: "An email address, or role:name." }}
            values={values}
          />
        </div>
      )}
    </>
  );
}
