import { type ReactNode, useState } from "react";
import { writeJson } from "../../core/values/write-json.ts";
import { useRead } from "../api/read.ts";
import { write } from "../api/write.ts";
import { Form } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { brokenJson, jsonProblem, pretty } from "../ui/json.ts";
import { Loaded } from "../ui/states.tsx";
import { draftOf, outputOf, type Problem, problemsIn } from "../work/answer/draft.ts";
import type { Shape } from "../work/answer/shape.ts";
import { ValueInput } from "../work/answer/value-input.tsx";
import { DOCUMENT_FIELDS, startFormOf } from "./start-form.ts";

interface Props {
  templateId: string;
  /** What the form is filled in with at first. */
  context?: object | undefined;
  documentId?: string;
  /** Where the run is put, unless `children` have a field `serviceId` that changes it. */
  serviceId?: string | undefined;
  onStarted(runId: string): void;
  onClose(): void;
  children?: ReactNode;
}

/** The form that starts a run: the workflow's own start form, or else a free text. */
export function StartRun(props: Props) {
  const query = useRead(
    { workflowTemplate: { $: { id: props.templateId }, definition: true } },
    { tables: ["workflow_templates"] },
  );
  return (
    <Loaded query={query}>
      {({ workflowTemplate }) => {
        const form = startFormOf(workflowTemplate?.definition);
        const isAsked = ({ key }: { key: string }): boolean => !props.documentId || !DOCUMENT_FIELDS.includes(key);
        const shape = form && { ...form, fields: form.fields.filter(isAsked) };
        // What is typed goes by the fields' places, so it must not outlive a change of the form.
        return <StartForm key={JSON.stringify(shape)} {...props} shape={shape} />;
      }}
    </Loaded>
  );
}

const FREE = { hint: "What this run is about, as JSON or plain text.", check: brokenJson };
const BESIDE_DOCUMENT = { hint: "A JSON object. The document is added to it.", check: jsonProblem };
const MARKED = "the run is not started yet. Correct what is marked above.";

function StartForm(props: Props & { shape: Shape | null }) {
  const { templateId, context, documentId, serviceId = "", shape, onStarted, onClose, children } = props;
  const [problems, setProblems] = useState<Problem[]>([]);

  const contextOf = (typed: string): string | null => {
    if (!shape) return typed.trim() || null;
    const unreadable: Problem[] = [];
    const filled = outputOf(shape, JSON.parse(typed), unreadable);
    setProblems(unreadable);
    if (unreadable.length > 0) throw new Error(MARKED);
    return filled === undefined ? null : writeJson(filled);
  };
  const markRefused = (error: Error): never => {
    const refused = shape ? problemsIn(error).filter(({ path }) => path) : [];
    setProblems(refused);
    throw refused.length > 0 ? new Error(MARKED) : error;
  };
  return (
    <Form
      values={{ value: shape ? JSON.stringify(draftOf(shape, context)) : pretty(context), serviceId }}
      submit="Start run"
      onClose={onClose}
      onSubmit={async (entered, idempotencyKey) => {
        const input = {
          context: contextOf(entered.value),
          serviceId: entered.serviceId || null,
          ...(documentId && { documentIds: [documentId] }),
          idempotencyKey,
        };
        const started = await write({ startWorkflow: { $: { templateId, input }, id: true } }).catch(markRefused);
        onStarted(started.startWorkflow.id);
      }}
    >
      {shape ? (
        <ValueInput shape={shape} problems={problems} />
      ) : (
        <TextInput name="value" label="Context" rows={4} isCode isOptional {...(documentId ? BESIDE_DOCUMENT : FREE)} />
      )}
      {children}
    </Form>
  );
}
