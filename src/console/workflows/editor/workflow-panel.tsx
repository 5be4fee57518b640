import { useMemo } from "react";
import { useEditing } from "./editing.ts";
import { Folded } from "./field-input.tsx";
import { FormInput } from "./inputs/form.tsx";
import { PairsInput } from "./inputs/pairs.tsx";
import { StateInput } from "./inputs/state.tsx";
import { TypedInput } from "./inputs/text.tsx";
import { valuesFor } from "./values.ts";

const INPUT = {
  label: "Start form",
  hint: "What whoever starts it fills in. Insert its values into a task to show them there.",
};
const TITLE = { label: "Title of each run", holds: "text", hint: "Names a run in lists and in the search." } as const;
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
        <FormInput path={["input"]} field={INPUT} values={[]} />
        <TypedInput
          path={["title"]}
          field={TITLE}
          values={values.filter(({ path: [root] }) => root === "context" || root === "now")}
        />
        <Folded path={[]} names={["output", "state"]}>
          <PairsInput path={["output"]} field={OUTPUT} values={values} />
          <StateInput path={["state"]} field={STATE} values={[]} />
        </Folded>
      </fieldset>
    </>
  );
}
