import { Plus } from "lucide-react";
import { useWatch } from "react-hook-form";
import { PRIORITIES } from "../../core/values/built-in.ts";
import { useRoleChoices, useServiceChoices, useUserChoices } from "../api/choices.ts";
import { useRead } from "../api/read.ts";
import { token } from "../api/session.ts";
import { createStore, useStore } from "../api/store.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Form } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { announce } from "../ui/toast.tsx";
import { capitalized } from "../ui/words.ts";
import { LabelsInput, ParentInput } from "./fields/inputs.tsx";

const PRIORITY_CHOICES = PRIORITIES.map((value) => ({ value, label: capitalized(value) }));

/** For a subtask. Whoever does not see its parent's service has to choose this or another. */
const NO_SERVICE = { value: "none", label: "None: everyone sees it" };

/** What the dialog is filled in with at first. */
interface Preset {
  title?: string;
  serviceId?: string;
  parentId?: string;
}

/** It is held above the pages, so that it opens from any of them and outlasts a change of page. */
const opened = createStore<Preset | null>(null);
const close = (): void => opened.set(null);
token.subscribe(close);

export const openNewTask = (preset: Preset = {}): void => opened.set(preset);

export function NewTask(preset: Preset) {
  return useViewer().can("task:create") && <Button label="New task" icon={Plus} onClick={() => openNewTask(preset)} />;
}

export function NewTaskDialog() {
  const { me } = useViewer();
  const preset = useStore(opened);
  if (!preset) return null;
  const links = { assigneeId: me.id, candidateRoleId: "", serviceId: "", parentId: "" };
  return (
    <Dialog title={preset.parentId ? "New subtask" : "New task"} onClose={close}>
      <Form
        values={{ title: "", content: "", priority: "medium", due: "", labels: [] as string[], ...links, ...preset }}
        submit="Create task"
        onClose={close}
        onSubmit={async ({ due, assigneeId, candidateRoleId, serviceId, parentId, ...rest }, idempotencyKey) => {
          const input = {
            ...rest,
            assigneeId: assigneeId || null,
            candidateRoleId: (!assigneeId && candidateRoleId) || null,
            // Left out, so that a subtask stays in its parent's service.
            ...(serviceId && { serviceId: serviceId === NO_SERVICE.value ? null : serviceId }),
            parentId: parentId || null,
            dueDate: due ? new Date(due).toISOString() : null,
            idempotencyKey,
          };
          const { createTask } = await write({ createTask: { $: { input }, id: true } });
          announce("Task created", `/tasks/${createTask.id}`);
        }}
      >
        <Fields />
      </Form>
    </Dialog>
  );
}

function Fields() {
  const [users, roles, services] = [useUserChoices(), useRoleChoices(), useServiceChoices()];
  const [assigneeId, parentId] = useWatch({ name: ["assigneeId", "parentId"] });
  const mayRead = useViewer().can("task:read");
  const parent = useRead(
    { task: { $: { id: parentId }, serviceId: true } },
    { tables: [], enabled: mayRead && parentId !== "" },
  );
  const places = parent.data?.task?.serviceId === null ? [NO_SERVICE, ...services] : services;
  return (
    <>
      <TextInput name="title" label="Title" />
      <TextInput name="content" label="Description" rows={4} isOptional />
      <div className="pairs">
        {users.length > 0 && (
          <SelectInput name="assigneeId" label="Assignee" none="Nobody" choices={users} isOptional />
        )}
        {!assigneeId && roles.length > 0 && (
          <SelectInput name="candidateRoleId" label="Offered to" none="No role" choices={roles} isOptional />
        )}
        <SelectInput name="priority" label="Priority" choices={PRIORITY_CHOICES} />
        <TextInput name="due" label="Due" type="datetime-local" isOptional />
        {places.length > 0 && (
          <SelectInput
            name="serviceId"
            label="Service"
            none={parentId ? "Its parent’s" : "None"}
            choices={places}
            isOptional
          />
        )}
        <LabelsInput />
        {mayRead && <ParentInput />}
      </div>
    </>
  );
}
