import { Hand, Undo2 } from "lucide-react";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { ActionButton, Button } from "../ui/button.tsx";
import { humanized } from "../ui/words.ts";
import { askFor } from "./status-change.tsx";
import { rightsOn } from "./task-edits.ts";
import { EditOutputSchema } from "./task-output.tsx";
import type { Task } from "./task-query.ts";

export function TaskActions({ task, onDeleted }: { task: Task; onDeleted(): void }) {
  const mayDelete = rightsOn(task, useViewer()).delete;
  const { id, myActions: may, sendBackTo } = task;
  return (
    <div className="actions start task-actions">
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
          <SelectInput
            name="to"
            label="Step"
            choices={sendBackTo.map((key) => ({ value: key, label: humanized(key) }))}
          />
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
      {may.includes("FAIL") && <Button label="Fail" onClick={() => askFor({ id, needs: "reason" })} />}
      <EditOutputSchema task={task} />
      {mayDelete && (
        <Confirm
          button={{ label: "Delete", look: "quiet" }}
          title="Delete the task?"
          submit="Delete task"
          done="Task deleted"
          onSubmit={() => write({ deleteTask: { $: { id } } }).then(onDeleted)}
        >
          Its comments go with it, and its subtasks and files stay.
          {task.workflowInstanceId && task.isOpen && " Its run counts this as a failed attempt."} This cannot be undone.
        </Confirm>
      )}
    </div>
  );
}
