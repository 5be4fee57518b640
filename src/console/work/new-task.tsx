import { Plus } from "lucide-react";
import { PRIORITIES } from "../../core/values/built-in.ts";
import { useServiceChoices, useUserChoices } from "../api/choices.ts";
import { token } from "../api/session.ts";
import { createStore, useStore } from "../api/store.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Form } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { capitalized } from "../ui/words.ts";

const PRIORITY_CHOICES = PRIORITIES.map((value) => ({ value, label: capitalized(value) }));

/** What the dialog is filled in with at first. */
interface Preset {
  title?: string;
  serviceId?: string;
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
  return (
    <Dialog title="New task" onClose={close}>
      <Form
        values={{ title: "", content: "", assigneeId: me.id, priority: "medium", due: "", serviceId: "", ...preset }}
        onClose={close}
        submit="Create task"
        done="Task created"
        onSubmit={({ due, assigneeId, serviceId, ...texts }, idempotencyKey) => {
          const dueDate = due ? new Date(due).toISOString() : null;
          const input = {
            ...texts,
            assigneeId: assigneeId || null,
            serviceId: serviceId || null,
            dueDate,
            idempotencyKey,
          };
          return write({ createTask: { $: { input }, id: true } });
        }}
      >
        <Fields />
      </Form>
    </Dialog>
  );
}

function Fields() {
  const [users, services] = [useUserChoices(), useServiceChoices()];
  return (
    <>
      <TextInput name="title" label="Title" />
      <TextInput name="content" label="Content" rows={4} isOptional />
      <div className="pairs">
        {users.length > 0 && (
          <SelectInput name="assigneeId" label="Assignee" none="Nobody" choices={users} isOptional />
        )}
        <SelectInput name="priority" label="Priority" choices={PRIORITY_CHOICES} />
        <TextInput name="due" label="Due" type="datetime-local" isOptional />
        {services.length > 0 && (
          <SelectInput name="serviceId" label="Service" none="None" choices={services} isOptional />
        )}
      </div>
    </>
  );
}
