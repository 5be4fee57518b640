import { CornerLeftUp } from "lucide-react";
import { lazy, type ReactNode, Suspense } from "react";
import { Link } from "wouter";
import { hasCode } from "../api/session.ts";
import { useUnsaved } from "../api/unsaved.ts";
import { useViewer } from "../api/viewer.ts";
import { typedIn } from "../forms/in-place.tsx";
import { Boundary } from "../ui/boundary.tsx";
import { isObject } from "../ui/json.ts";
import { Markdown } from "../ui/markdown.tsx";
import { Section } from "../ui/page.tsx";
import { Alert, Loaded, NotFound } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { nameOf } from "../ui/user.tsx";
import { Code, Value } from "../ui/value.tsx";
import { AnswerForm } from "./answer/answer-form.tsx";
import { Comments } from "./comments/comments.tsx";
import { TaskFields } from "./fields/task-fields.tsx";
import { TaskDescription, TaskTitle } from "./fields/task-texts.tsx";
import { Subtasks } from "./subtasks.tsx";
import { TaskActions } from "./task-actions.tsx";
import { TaskHistory } from "./task-history.tsx";
import { TaskOutput } from "./task-output.tsx";
import { draftName, type Task, useTask } from "./task-query.ts";
import { TaskRuns } from "./task-runs.tsx";

const TaskDocuments = lazy(() => import("../documents/task-documents.tsx"));

interface Leaving {
  onCompleted(): void;
  onDeleted(): void;
}

/** `children` stand above the task. */
export function TaskView({ id, children, ...leaving }: Leaving & { id: string; children?: ReactNode }) {
  const query = useTask(id);
  const gone = hasCode(query.error, "NOT_FOUND") && query.data?.task;
  return (
    <div className="article task">
      {children}
      <Loaded query={query}>{({ task }) => (task ? <Details task={task} {...leaving} /> : <NotFound />)}</Loaded>
      {gone && ["title", "content", "comment"].map((part) => <Unsent key={part} name={draftName(gone, part)} />)}
    </div>
  );
}

/** What was being typed when the task was deleted, or went out of sight. */
function Unsent({ name }: { name: string }) {
  const text = typedIn(useUnsaved(name)[0]);
  return (
    text && (
      <Section title="What you had typed">
        <Code text={text} />
      </Section>
    )
  );
}

function Details({ task, onCompleted, onDeleted }: Leaving & { task: Task }) {
  const earlier = isObject(task.input) ? Object.entries(task.input).filter(([, output]) => output !== null) : [];
  // A decision is short, and long results of earlier steps would push its buttons out of view.
  const decides = task.outcomes.length > 0;
  const answer = <AnswerForm task={task} onCompleted={onCompleted} />;
  return (
    <>
      <div className="stack">
        <Origin task={task} />
        <TaskTitle task={task} />
        <TaskFields task={task} onCompleted={onCompleted} />
        <WhyFixed task={task} />
        <TaskActions task={task} onDeleted={onDeleted} />
      </div>
      <TaskDescription task={task} />
      {decides && answer}
      {earlier.length > 0 && (
        <Section title="From earlier steps">
          <div className="card tinted">
            <Value value={Object.fromEntries(earlier)} inWords />
          </div>
        </Section>
      )}
      {task.failureReason && (
        <Section title="Why it ended">
          <Markdown text={task.failureReason} />
        </Section>
      )}
      <TaskOutput task={task} />
      <Subtasks task={task} />
      {/* Where its script cannot be loaded, the answer must still be possible. */}
      <Boundary fallback={<Alert>The task’s files could not be shown. Reload the page to see them.</Alert>}>
        <Suspense>
          <TaskDocuments taskId={task.id} />
        </Suspense>
      </Boundary>
      {!decides && answer}
      <Comments task={task} />
      <TaskRuns taskId={task.id} />
      <TaskHistory taskId={task.id} />
    </>
  );
}

/** Everybody can make a task, and would expect to be able to change it. */
function WhyFixed({ task }: { task: Task }) {
  const { me, can } = useViewer();
  if (can("task:update") || task.createdBy?.id !== me.id || task.workflowInstanceId || !task.isOpen) return null;
  return <p className="muted small">To edit it, ask an admin for a role that may update tasks.</p>;
}

function Origin({ task: { id, parent, createdAt, createdBy, closedBy } }: { task: Task }) {
  return (
    <>
      {parent && (
        <Link href={`/tasks/${parent.id}`} className="with-icon">
          <CornerLeftUp />
          <span className="clipped">
            Subtask of #{parent.id} {parent.title}
          </span>
        </Link>
      )}
      <p className="muted">
        Task {id} · created <Time at={createdAt} />
        {createdBy && (
          <>
            {" "}
            by <bdi>{nameOf(createdBy)}</bdi>
          </>
        )}
        {closedBy && (
          <>
            {" "}
            · closed by <bdi>{nameOf(closedBy)}</bdi>
          </>
        )}
      </p>
    </>
  );
}
