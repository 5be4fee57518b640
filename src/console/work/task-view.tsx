import { ArrowLeft } from "lucide-react";
import { lazy, Suspense } from "react";
import { Link } from "wouter";
import { Boundary } from "../ui/boundary.tsx";
import { isObject } from "../ui/json.ts";
import { Markdown } from "../ui/markdown.tsx";
import { Section } from "../ui/page.tsx";
import { ServiceLink } from "../ui/service.tsx";
import { Alert, Loaded, NotFound } from "../ui/states.tsx";
import { Priority } from "../ui/status.tsx";
import { Due, Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { Fact, Value } from "../ui/value.tsx";
import { AnswerForm } from "./answer/answer-form.tsx";
import { TaskActions } from "./task-actions.tsx";
import { type Task, useTask } from "./task-query.ts";
import { TaskStatus } from "./task-status.tsx";

const TaskDocuments = lazy(() => import("../documents/task-documents.tsx"));

export function TaskView({ id }: { id: string }) {
  return (
    <div className="article">
      <Link href="/" className="back">
        <ArrowLeft />
        All my work
      </Link>
      <Loaded query={useTask(id)}>{({ task }) => (task ? <Details task={task} /> : <NotFound />)}</Loaded>
    </div>
  );
}

function Details({ task }: { task: Task }) {
  const earlier = isObject(task.input) ? Object.entries(task.input).filter(([, output]) => output !== null) : [];
  return (
    <>
      <div className="stack">
        <p className="muted">
          Task {task.id} · created <Time at={task.createdAt} />
        </p>
        <h2 className="headline">{task.title}</h2>
        <Facts task={task} />
        <TaskActions task={task} />
      </div>
      {task.content && <Markdown text={task.content} />}
      {earlier.length > 0 && (
        <Section title="From earlier steps">
          <div className="card tinted">
            <Value value={Object.fromEntries(earlier)} />
          </div>
        </Section>
      )}
      {task.failureReason && (
        <Section title="Why it ended">
          <Markdown text={task.failureReason} />
        </Section>
      )}
      {task.output !== null && !task.myActions.includes("COMPLETE") && (
        <Section title="Output">
          <div className="card tinted">
            <Value value={task.output} />
          </div>
        </Section>
      )}
      {/* Where its script cannot be loaded, the answer must still be possible. */}
      <Boundary fallback={<Alert>The task’s files could not be shown. Reload the page to see them.</Alert>}>
        <Suspense>
          <TaskDocuments taskId={task.id} />
        </Suspense>
      </Boundary>
      <AnswerForm task={task} />
    </>
  );
}

function Facts({ task }: { task: Task }) {
  const [node] = task.workflowNodes ?? [];
  const offeredTo = task.candidateRoleId ? `On offer to ${task.candidateRole?.name ?? "a role"}` : "Nobody";
  return (
    <dl className="facts">
      <Fact name="Status">
        <TaskStatus task={task} />
      </Fact>
      <Fact name="Priority">
        <Priority priority={task.priority} />
      </Fact>
      <Fact name="Assigned to">
        {task.assigneeId ? <UserName user={task.assignee} id={task.assigneeId} /> : task.isOpen ? offeredTo : "Nobody"}
      </Fact>
      {task.dueDate && task.isOpen && (
        <Fact name="Deadline">
          <Due at={task.dueDate} />
        </Fact>
      )}
      {node && (
        <Fact name="Run">
          <Link href={`/runs/${task.workflowInstanceId}?${new URLSearchParams({ node: node.nodeKey })}`}>
            {node.workflowInstance.title} #{task.workflowInstanceId}
          </Link>
        </Fact>
      )}
      {task.service && (
        <Fact name="Service">
          <ServiceLink service={task.service} inWords />
        </Fact>
      )}
    </dl>
  );
}
