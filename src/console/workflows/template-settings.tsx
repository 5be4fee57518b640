import { useLocation } from "wouter";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { ActionButton } from "../ui/button.tsx";
import type { Template } from "./template-query.ts";

export function TemplateSettings({ template: { id, name, description, isActive } }: { template: Template }) {
  const [, navigate] = useLocation();
  const update = (input: object) => write({ updateWorkflowTemplate: { $: { id, input }, id: true } });
  return (
    <>
      <Confirm
        button={{ label: "Delete", look: "quiet" }}
        title={`Delete ${name}?`}
        submit="Delete workflow"
        done="Workflow deleted"
        onSubmit={() => write({ deleteWorkflowTemplate: { $: { id } } }).then(() => navigate("/workflows"))}
      >
        Its runs go on to their end, and no new one can be started.
      </Confirm>
      <ActionButton
        label={isActive ? "Deactivate" : "Activate"}
        look="quiet"
        done={isActive ? "Workflow deactivated" : "Workflow activated"}
        act={() => update({ isActive: !isActive })}
      />
      <FormDialog
        button={{ label: "Edit details", look: "quiet" }}
        title="Edit the workflow’s details"
        values={{ name, description: description ?? "" }}
        submit="Save"
        onSubmit={update}
      >
        <TextInput name="name" label="Name" />
        <TextInput name="description" label="Description" rows={2} isOptional />
      </FormDialog>
    </>
  );
}
