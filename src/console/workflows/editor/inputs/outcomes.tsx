import { Plus } from "lucide-react";
import { useState } from "react";
import { FieldGroup } from "../../../forms/field.tsx";
import { keysIn } from "../../../graph/definition.ts";
import { Button } from "../../../ui/button.tsx";
import { setText, useEditing, useEntry } from "../editing.ts";
import { nodePath } from "../text/edits.ts";
import { isSamePath } from "../text/json-edits.ts";
import { followOutcomes } from "../text/outcome-edits.ts";
import { LINES } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { TypedInput } from "./text.tsx";

export function OutcomesInput(props: InputProps) {
  const {
    path,
    node,
    field: { label, hint },
  } = props;
  const editing = useEditing();
  const { value, store } = useEntry(path, label);
  // As they were when the field was last entered. From then on it stays, also while it is cleared to type others.
  const [before, setBefore] = useState<string[]>();
  const follow = (): void => {
    // Nothing chooses by the outcomes of a supervisor's member.
    if (!before || !node || !isSamePath(path.slice(0, -1), nodePath(node.key))) return;
    const followed = followOutcomes(editing.text, node.key, before);
    if (followed !== editing.text) setText(editing, followed);
  };
  if (value === undefined && !before) {
    return (
      <FieldGroup label={label} hint={hint} className="stack">
        <Button label="Ask to approve or reject" icon={Plus} onClick={() => store(["approve", "reject"])} />
      </FieldGroup>
    );
  }
  return (
    <div onFocusCapture={() => setBefore(keysIn(value))} onBlurCapture={follow}>
      <TypedInput {...props} field={{ label, hint: `One on each line. ${hint}` }} notation={LINES} hasLines />
    </div>
  );
}
