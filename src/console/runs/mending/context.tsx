import { Pencil } from "lucide-react";
import { useMemo } from "react";
import { quoteLargeNumbers } from "../../../core/values/large-numbers.ts";
import { writeJson } from "../../../core/values/write-json.ts";
import { write } from "../../api/write.ts";
import { FormDialog } from "../../forms/form.tsx";
import { CheckboxInput, TextInput } from "../../forms/inputs.tsx";
import { brokenJson, isObject, parsedOrText, pretty } from "../../ui/json.ts";
import { draftOf, outputOf } from "../../work/answer/draft.ts";
import type { Shape } from "../../work/answer/shape.ts";
import { enteredValue, ValueInput } from "../../work/answer/value-input.tsx";
import { startFormOf } from "../../workflows/start-form.ts";
import type { Mendable } from "./mendable.ts";
import { ReasonInput } from "./reason-input.tsx";

const inKeyOrder = (value: unknown): string =>
  JSON.stringify(value, (_, part) =>
    isObject(part) ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1))) : part,
  );

/** The start form, unless that would drop or change a part of this context. */
function formFor(definition: string, context: string): Shape | null {
  const shape = startFormOf(definition);
  if (!shape || quoteLargeNumbers(context) !== context) return null;
  const value = parsedOrText(context || "{}");
  return inKeyOrder(outputOf(shape, draftOf(shape, value), [])) === inKeyOrder(value) ? shape : null;
}

function asEditableText(context: string): string {
  const value = parsedOrText(context);
  return typeof value === "object" && quoteLargeNumbers(context) === context ? pretty(value) : context;
}

export function ChangeContext({
  run,
  definition,
  hasFailed,
}: {
  run: Mendable;
  definition: string;
  hasFailed: boolean;
}) {
  const context = run.context ?? "";
  const shape = useMemo(() => formFor(definition, context), [definition, context]);
  const value = shape ? JSON.stringify(draftOf(shape, parsedOrText(context || "{}"))) : asEditableText(context);
  return (
    <FormDialog
      // What is typed goes by the form's fields, and must not outlive them.
      key={JSON.stringify(shape)}
      button={{ label: "Change context", icon: Pencil }}
      title="Change this run’s context"
      values={{ value, reason: "", retries: hasFailed }}
      submit="Save context"
      done="Context changed"
      onSubmit={async ({ value, reason, retries }) => {
        const context = shape ? writeJson(enteredValue(shape, value)) : value;
        await write({ updateWorkflowContext: { $: { id: run.id, context, reason }, id: true } });
        if (!hasFailed || !retries) return;
        const { retryWorkflows } = await write({ retryWorkflows: { $: { ids: [run.id], reason }, error: true } });
        if (retryWorkflows[0]?.error) throw new Error(`the context is saved, but ${retryWorkflows[0].error}`);
      }}
    >
      <p className="muted">Steps that start from now on use it. Finished steps and open tasks stay as they are.</p>
      {shape ? (
        <ValueInput shape={shape} />
      ) : (
        <TextInput name="value" label="Context" rows={8} isCode isOptional check={brokenJson} />
      )}
      <ReasonInput isOptional />
      {hasFailed && <CheckboxInput name="retries" label="Then try the failed steps again" />}
    </FormDialog>
  );
}
