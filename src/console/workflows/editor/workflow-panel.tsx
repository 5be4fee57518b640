import { useMemo } from "react";
import { useEditing } from "./editing.ts";
import { Folded } from "./field-input.tsx";
import { PairsInput } from "./inputs/pairs.tsx";
import { StateInput } from "./inputs/state.tsx";
import { valuesFor } from "./values.ts";

const STATE = { label: "State", hint: "Values that nodes write as they complete, and later nodes read." };
const OUTPUT = {
  label: "Result",
  holds: "text",
  hint: "What a completed run gives, as to the workflow that started it.",
} as const;

/** What belongs to the workflow as a whole. It shows while no node is open. */
export function WorkflowPanel() {
  const { document, nodes, change } = useEditing();
  const values = useMemo(() => valuesFor(document, nodes, undefined), [document, nodes]);
  return (
    <>
      <div>
        <h2 className="subhead">The workflow as a whole</h2>
        <p className="muted">Click a node to open it here.</p>
      </div>
      <fieldset className="form" disabled={!change}>
        <Folded path={[]} names={["output", "state"]}>
          <PairsInput path={["output"]} field={OUTPUT} values={values} />
          <StateInput path={["state"]} field={STATE} values={[]} />
        </Folded>
      </fieldset>
    </>
  );
}
