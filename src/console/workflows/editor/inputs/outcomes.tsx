import { Plus } from "lucide-react";
import { useState } from "react";
import { FieldGroup } from "../../../forms/field.tsx";
import { Button } from "../../../ui/button.tsx";
import { useEntry } from "../editing.ts";
import { LINES } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { TypedInput } from "./text.tsx";

export function OutcomesInput(props: InputProps) {
  const { label, hint } = props.field;
  const { value, store } = useEntry(props.path, label);
  // It stays while it is cleared to type others.
  const [wasEdited, setEdited] = useState(false);
  if (value === undefined && !wasEdited) {
    return (
      <FieldGroup label={label} hint={hint} className="stack">
        <Button label="Ask to approve or reject" icon={Plus} onClick={() => store(["approve", "reject"])} />
      </FieldGroup>
    );
  }
  return (
    <div onFocusCapture={() => setEdited(true)}>
      <TypedInput {...props} field={{ label, hint: `One on each line. ${hint}` }} notation={LINES} hasLines />
    </div>
  );
}
