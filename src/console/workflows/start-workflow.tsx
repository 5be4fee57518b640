import { Play } from "lucide-react";
import { useState } from "react";
import { useController } from "react-hook-form";
import { useLocation } from "wouter";
import { writeJson } from "../../core/values/write-json.ts";
import { useServiceChoices } from "../api/choices.ts";
import { useRead } from "../api/read.ts";
import type { NamedService } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Form } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { jsonProblem, pretty } from "../ui/json.ts";
import { ClosedMark } from "../ui/service.tsx";
import { Loaded } from "../ui/states.tsx";
import { draftOf, outputOf, type Problem, placeProblems, problemsIn } from "../work/answer/draft.ts";
import type { Shape } from "../work/answer/shape.ts";
import { ShapeInput } from "../work/answer/shape-input.tsx";
import { startFormOf } from "./start-form.ts";

interface Props {
  template: { id: string; name: string; isActive: boolean; service: NamedService | null | undefined };
  subject?: string;
  /** What the form is filled in with at first. */
  context?: object | undefined;
}

export function StartWorkflow({ subject, ...props }: Props) {
  const [isOpen, setOpen] = useState(false);
  if (!useViewer().can("workflow:start") || !props.template.isActive) return null;
  return (
    <>
      <Button label="Start" icon={Play} subject={subject} onClick={() => setOpen(true)} />
      {isOpen && <StartDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}

function StartDialog(props: Props & { onClose(): void }) {
  const { id, name } = props.template;
  const query = useRead({ workflowTemplate: { $: { id }, definition: true } }, { tables: ["workflow_templates"] });
  return (
    <Dialog title={`Start ${name}`} onClose={props.onClose}>
      <Loaded query={query}>
        {({ workflowTemplate }) => {
          const shape = startFormOf(workflowTemplate?.definition);
          // What is typed goes by the fields' places, so it must not outlive a change of the form.
          return <StartForm key={JSON.stringify(shape)} {...props} shape={shape} />;
        }}
      </Loaded>
    </Dialog>
  );
}

/** The server would take broken JSON as plain text, and the mistake would show only in a later step. */
const brokenJson = (text: string): string | undefined => (/^\s*[{[]/.test(text) ? jsonProblem(text) : undefined);

const RAW_HINT = "What this run is about, as JSON or plain text.";
const MARKED = "the run is not started yet. Correct what is marked above.";

function StartForm({ template, context, shape, onClose }: Props & { shape: Shape | null; onClose(): void }) {
  const [, navigate] = useLocation();
  const [problems, setProblems] = useState<Problem[]>([]);
  const services = useServiceChoices();
  const { service } = template;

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
      values={{ context: shape ? JSON.stringify(draftOf(shape, context)) : pretty(context), serviceId: "" }}
      submit="Start run"
      onClose={onClose}
      onSubmit={async (entered, idempotencyKey) => {
        const input = { context: contextOf(entered.context), serviceId: entered.serviceId || null, idempotencyKey };
        const started = await write({ startWorkflow: { $: { templateId: template.id, input }, id: true } }).catch(
          markRefused,
        );
        navigate(`/runs/${started.startWorkflow.id}`);
      }}
    >
      {shape ? (
        <ContextFields shape={shape} problems={problems} />
      ) : (
        <TextInput name="context" label="Context" rows={5} isCode isOptional hint={RAW_HINT} check={brokenJson} />
      )}
      {service && (
        <p className="with-icon muted">
          It runs in the service {service.name}.
          <ClosedMark service={service} inWords />
        </p>
      )}
      {!service && services.length > 0 && (
        <SelectInput name="serviceId" label="Service" none="None" choices={services} isOptional />
      )}
    </Form>
  );
}

function ContextFields({ shape, problems }: { shape: Shape; problems: Problem[] }) {
  const { field } = useController({ name: "context" });
  return (
    <ShapeInput
      shape={shape}
      draft={JSON.parse(field.value)}
      path={[]}
      errors={placeProblems(shape, problems)}
      onChange={(draft) => field.onChange(JSON.stringify(draft))}
    />
  );
}
