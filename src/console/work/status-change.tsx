import { STATUS } from "../../core/values/built-in.ts";
import { token } from "../api/session.ts";
import { createStore, useStore } from "../api/store.ts";
import { write } from "../api/write.ts";
import { Form } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Loaded, NotFound } from "../ui/states.tsx";
import { AnswerForm } from "./answer/answer-form.tsx";
import { problemsIn } from "./answer/draft.ts";
import { FailureNote } from "./failure-note.tsx";
import { saveTask } from "./task-edits.ts";
import { type Task, type TaskRow, useTask } from "./task-query.ts";

/** What a task needs before it can take a status. */
interface Question {
  id: string;
  needs: "answer" | "reason" | "consent";
  onSettled?(hasChanged: boolean): void;
}

const TITLES = { answer: "Complete the task", reason: "Mark the task as failed", consent: "Cancel the task?" };

/** It is held above the pages, so that no change of a list takes away what is typed into it. */
const question = createStore<Question | null>(null);
token.subscribe(() => question.set(null));

export const askFor = (asked: Question): void => question.set(asked);

/** Gives a task a status, and first asks for whatever that takes. False where the user thinks better of it. */
export async function changeStatus(
  { id, isOpen, workflowInstanceId }: Pick<TaskRow, "id" | "isOpen" | "workflowInstanceId">,
  statusId: string,
): Promise<boolean> {
  const ask = (needs: Question["needs"]) => new Promise<boolean>((onSettled) => askFor({ id, needs, onSettled }));
  if (isOpen && Number(statusId) === STATUS.failed) return ask("reason");
  if (isOpen && Number(statusId) === STATUS.cancelled && workflowInstanceId) return ask("consent");
  try {
    await saveTask(id, { statusId });
    return true;
  } catch (error) {
    if (isOpen && error instanceof Error && problemsIn(error).length > 0) return ask("answer");
    throw error;
  }
}

export function StatusDialog() {
  const asked = useStore(question);
  return asked && <Asking key={asked.id} {...asked} />;
}

function Asking({ id, needs, onSettled }: Question) {
  const query = useTask(id);
  const settle = (hasChanged: boolean): void => {
    onSettled?.(hasChanged);
    question.set(null);
  };
  const task = query.data?.task;
  // Opened once its form is there, so that the focus goes into it.
  if (query.isLoading) return null;
  return (
    <Dialog title={TITLES[needs]} onClose={() => settle(false)}>
      {task ? <Questions task={task} needs={needs} settle={settle} /> : <Loaded query={query}>{NotFound}</Loaded>}
    </Dialog>
  );
}

function Questions({
  task,
  needs,
  settle,
}: {
  task: Task;
  needs: Question["needs"];
  settle(hasChanged: boolean): void;
}) {
  const { id } = task;
  const subject = (
    <p className="clamped">
      <span className="muted">#{id}</span> {task.title}
    </p>
  );
  const form = { isDestructive: true, onClose: () => settle(false) };
  if (needs === "answer")
    return (
      <div className="form answer-dialog">
        {subject}
        <AnswerForm task={task} onCompleted={() => settle(true)} />
      </div>
    );
  if (needs === "consent")
    return (
      <Form
        {...form}
        values={{}}
        submit="Cancel task"
        dismiss="Keep it"
        onSubmit={async () => {
          await saveTask(id, { statusId: String(STATUS.cancelled) });
          settle(true);
        }}
      >
        {subject}
        <p className="muted">
          It is a step of a run, which counts this as a failed attempt. It cannot be opened again.
        </p>
      </Form>
    );
  return (
    <Form
      {...form}
      values={{ reason: "" }}
      submit="Fail task"
      done="Task marked as failed"
      onSubmit={async ({ reason }) => {
        await write({ failTask: { $: { id, reason }, id: true } });
        settle(true);
      }}
    >
      {subject}
      <FailureNote task={task} />
      <TextInput name="reason" label="Reason" rows={3} />
    </Form>
  );
}
