import { parseExactly } from "../../core/values/large-numbers.ts";
import { useViewer } from "../api/viewer.ts";
import { FormDialog } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { jsonProblem, pretty } from "../ui/json.ts";
import { Section } from "../ui/page.tsx";
import { Value } from "../ui/value.tsx";
import { rightsOn, saveTask } from "./task-edits.ts";
import type { Task } from "./task-query.ts";

/** A workflow has gone on with its task's output, so only that of another task can be corrected. */
export function TaskOutput({ task }: { task: Task }) {
  const mayCorrect = rightsOn(task, useViewer()).setStatus && !task.workflowInstanceId;
  if (task.output === null || task.myActions.includes("COMPLETE")) return null;
  const isText = typeof task.output === "string";
  const correct = mayCorrect && (
    <FormDialog
      button={{ label: "Edit", subject: "the output", look: "quiet" }}
      title="Edit the output"
      values={{ output: isText ? String(task.output) : pretty(task.output) }}
      submit="Save"
      onSubmit={({ output }) => saveTask(task.id, { output: isText ? output : parseExactly(output) })}
    >
      <TextInput name="output" label="Output" rows={8} {...(!isText && { isCode: true, check: jsonProblem })} />
    </FormDialog>
  );
  return (
    <Section title="Output" actions={correct}>
      <div className="card tinted">
        <Value value={task.output} inWords />
      </div>
    </Section>
  );
}

export function EditOutputSchema({ task }: { task: Task }) {
  if (!useViewer().can("task:update") || !task.isOpen || task.workflowInstanceId) return null;
  return (
    <FormDialog
      button={{ label: "Edit form", look: "quiet" }}
      title="The form of the answer"
      values={{ schema: task.outputSchema === null ? "" : pretty(task.outputSchema) }}
      submit="Save"
      onSubmit={({ schema }) => saveTask(task.id, { outputSchema: schema.trim() ? parseExactly(schema) : null })}
    >
      <TextInput
        name="schema"
        label="JSON Schema"
        rows={10}
        isCode
        isOptional
        check={jsonProblem}
        hint='Such as {"properties": {"amount": {"type": "number"}}, "required": ["amount"]}. With none, the answer is free text.'
      />
    </FormDialog>
  );
}
