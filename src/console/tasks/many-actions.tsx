import { type ReactNode, useState } from "react";
import type { Schema } from "../../client/index.ts";
import { STATUS } from "../../core/values/built-in.ts";
import { useViewer } from "../api/viewer.ts";
import { Confirm, Form } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Menu, Picker } from "../ui/picker.tsx";
import { counted } from "../ui/words.ts";
import { DueMenu } from "../work/fields/due-menu.tsx";
import { LabelMenu, PriorityMenu, ServiceMenu, statusOption, UserMenu } from "../work/fields/menus.tsx";
import { orAnnounce } from "../work/task-edits.ts";
import type { TaskRow } from "../work/task-query.ts";
import { useStatuses } from "../work/task-status.tsx";
import { deleteMany, failMany, type Result, updateMany } from "./many.ts";
import { idsOf } from "./selection.tsx";

const isOpenStep = ({ isOpen, workflowInstanceId }: TaskRow): boolean => isOpen && workflowInstanceId !== null;

export function ManyActions({ tasks, report }: { tasks: TaskRow[]; report(results: Result[], done: string): void }) {
  const { can } = useViewer();
  const statuses = useStatuses() ?? [];
  const [failingIds, setFailingIds] = useState<string[] | null>(null);
  const [cancelling, setCancelling] = useState<TaskRow[] | null>(null);
  const ids = idsOf(tasks);
  const update = (input: Schema.UpdateTaskInput) =>
    orAnnounce(updateMany(ids, input).then((results) => report(results, "changed")));
  const setStatus = (statusId: string) => {
    if (Number(statusId) === STATUS.failed) return setFailingIds(ids);
    if (Number(statusId) === STATUS.cancelled && tasks.some(isOpenStep)) return setCancelling(tasks);
    return update({ statusId });
  };
  const shared = tasks[0]?.labels.filter((label) => tasks.every(({ labels }) => labels.includes(label))) ?? [];
  const toggle = (label: string) => update(shared.includes(label) ? { removeLabels: [label] } : { addLabels: [label] });

  const picker = (name: string, keys: string | null, menu: ReactNode) => (
    <Picker
      label={`Set ${name}`}
      className="button"
      command={{ title: `Set the ${name} of the selected tasks`, ...(keys && { keys }) }}
    >
      {menu}
    </Picker>
  );
  return (
    <>
      {ids.length > 0 && picker("status", "s", <Menu options={statuses.map(statusOption)} onPick={setStatus} />)}
      {ids.length > 0 && can("task:update") && (
        <>
          {picker("assignee", "a", <UserMenu none="Nobody" onPick={(id) => update({ assigneeId: id || null })} />)}
          {picker("priority", "p", <PriorityMenu onPick={(priority) => update({ priority })} />)}
          {picker("labels", "l", <LabelMenu chosen={shared} onPick={toggle} />)}
          {picker("due date", "d", <DueMenu onPick={(at) => update({ dueDate: at || null })} />)}
          {can("service:read") &&
            picker(
              "service",
              null,
              <ServiceMenu none="No service" onPick={(id) => update({ serviceId: id || null })} />,
            )}
        </>
      )}
      {ids.length > 0 && can("task:delete") && (
        <Confirm
          button={{ label: "Delete", look: "quiet" }}
          title={`Delete ${counted(ids.length, "task")}?`}
          submit="Delete tasks"
          onSubmit={async () => report(await deleteMany(ids), "deleted")}
        >
          Their comments go with them, and their subtasks and files stay.
          {tasks.some(isOpenStep) && " A run counts each of its open tasks as a failed attempt."} This cannot be undone.
        </Confirm>
      )}
      {cancelling && (
        <Dialog title={`Cancel ${counted(cancelling.length, "task")}?`} onClose={() => setCancelling(null)}>
          <Form
            values={{}}
            submit="Cancel tasks"
            dismiss="Keep them"
            isDestructive
            onClose={() => setCancelling(null)}
            onSubmit={async () =>
              report(await updateMany(idsOf(cancelling), { statusId: String(STATUS.cancelled) }), "cancelled")
            }
          >
            <p className="muted">
              This includes {counted(cancelling.filter(isOpenStep).length, "step")} of a run. The run counts a cancelled
              step as a failed attempt, and that task cannot be opened again.
            </p>
          </Form>
        </Dialog>
      )}
      {failingIds && (
        <Dialog title={`Mark ${counted(failingIds.length, "task")} as failed`} onClose={() => setFailingIds(null)}>
          <Form
            values={{ reason: "" }}
            submit="Fail tasks"
            isDestructive
            onClose={() => setFailingIds(null)}
            onSubmit={async ({ reason }) => report(await failMany(failingIds, reason), "marked as failed")}
          >
            <TextInput name="reason" label="Reason" rows={3} />
          </Form>
        </Dialog>
      )}
    </>
  );
}
