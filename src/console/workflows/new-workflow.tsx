import { useMutation } from "@tanstack/react-query";
import { useId } from "react";
import { useLocation } from "wouter";
import { useServiceChoices } from "../api/choices.ts";
import { useUnsaved } from "../api/unsaved.ts";
import { write } from "../api/write.ts";
import { Options } from "../forms/inputs.tsx";
import { Button } from "../ui/button.tsx";
import { Page } from "../ui/page.tsx";
import { announce } from "../ui/toast.tsx";
import { type Beginning, BeginningSelect } from "./beginning.tsx";
import { finishedText, useDraft } from "./editor/draft.ts";
import { Editor } from "./editor/editor.tsx";

export function NewWorkflow({ start }: { start: Beginning }) {
  const [, navigate] = useLocation();
  const drafting = useDraft(start.id, start.definition);
  const [typedName, setName] = useUnsaved(`${start.id}.name`);
  const [chosenId, setServiceId] = useUnsaved(`${start.id}.service`);
  const [name, serviceId] = [typedName ?? start.name, chosenId ?? start.serviceId ?? ""];
  const nameId = useId();

  const discard = (): void => {
    setName(null);
    drafting.discard();
    setServiceId(null);
  };
  const saving = useMutation({
    async mutationFn() {
      const definition = finishedText(drafting);
      if (!name.trim()) throw new Error("give the workflow a name.");
      const input = { name, description: start.description, serviceId: serviceId || null, definition };
      return write({ createWorkflowTemplate: { $: { input }, id: true } });
    },
    onSuccess({ createWorkflowTemplate }) {
      discard();
      announce("Workflow saved");
      navigate(`/workflows/${createWorkflowTemplate.id}`, { replace: true });
    },
  });

  const actions = (
    <>
      {(drafting.isChanged || (typedName ?? chosenId) !== null) && (
        <Button label="Discard changes" look="quiet" onClick={discard} />
      )}
      <Button label="Save" look="primary" isBusy={saving.isPending} onClick={saving.mutate} />
    </>
  );
  const bar = (
    <>
      <div className="filter">
        <label htmlFor={nameId}>Name</label>
        <input id={nameId} value={name} size={36} autoComplete="off" onChange={({ target }) => setName(target.value)} />
      </div>
      <ServiceSelect serviceId={serviceId} onChange={setServiceId} />
      <BeginningSelect />
    </>
  );
  return (
    <Page title="New workflow" parent={{ title: "Workflows", href: "/workflows" }} actions={actions} bar={bar} panes>
      <Editor text={drafting.text} drafting={drafting} serviceId={serviceId || undefined} refusal={saving.error} />
    </Page>
  );
}

function ServiceSelect({ serviceId, onChange }: { serviceId: string; onChange(id: string): void }) {
  const id = useId();
  const choices = useServiceChoices();
  if (choices.length === 0) return null;
  return (
    <div className="filter">
      <label htmlFor={id}>Service</label>
      <select id={id} value={serviceId} onChange={({ target }) => onChange(target.value)}>
        <option value="">None</option>
        <Options choices={choices} />
      </select>
    </div>
  );
}
