import { Hand, Undo2 } from "lucide-react";
import { useUserChoices } from "../api/choices.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { ActionButton } from "../ui/button.tsx";
import { FailureNote } from "./failure-note.tsx";
import type { Task } from "./task-query.ts";

export function TaskActions({ task }: { task: Task }) {
  const { can } = useViewer();
  const { id, myActions: may, sendBackTo } = task;
  if (may.length === 0) return null;
  return (
    <div className="actions start">
      {may.includes("CLAIM") && (
        <ActionButton
          label="Claim"
          icon={Hand}
          look="primary"
          done="Task claimed"
          act={() => write({ claimTask: { $: { id }, id: true } })}
        />
      )}
      {may.includes("FAIL") && sendBackTo.length > 0 && (
        <FormDialog
          button={{ label: "Send back", icon: Undo2 }}
          title="Send the work back"
          values={{ to: sendBackTo[0] ?? "", reason: "" }}
          submit="Send back"
          done="Work sent back"
          onSubmit={(values) => write({ sendBackTask: { $: { id, ...values }, id: true } })}
        >
          <SelectInput name="to" label="Step" choices={sendBackTo.map((key) => ({ value: key, label: key }))} />
          <TextInput name="reason" label="Reason" rows={3} hint="Whoever does that step again will read this." />
        </FormDialog>
      )}
      {may.includes("RELEASE") && (
        <ActionButton
          label="Release"
          done="Task released"
          act={() => write({ releaseTask: { $: { id }, id: true } })}
        />
      )}
      {may.includes("REASSIGN") && can("user:read") && (
        <FormDialog
          button={{ label: "Reassign" }}
          title="Reassign the task"
          values={{ assigneeId: "" }}
          submit="Reassign"
          done="Task reassigned"
          onSubmit={(input) => write({ updateTask: { $: { id, input }, id: true } })}
        >
          <AssigneeInput />
        </FormDialog>
      )}
      {may.includes("FAIL") && (
        <FormDialog
          button={{ label: "Fail" }}
          title="Mark the task as failed"
          values={{ reason: "" }}
          submit="Fail task"
          isDestructive
          done="Task marked as failed"
          onSubmit={({ reason }) => write({ failTask: { $: { id, reason }, id: true } })}
        >
          <FailureNote task={task} />
          <TextInput name="reason" label="Reason" rows={3} />
        </FormDialog>
      )}
    </div>
  );
}

function AssigneeInput() {
  return <SelectInput name="assigneeId" label="Assignee" none="Choose…" choices={useUserChoices()} />;
}
