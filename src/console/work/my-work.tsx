import { ArrowLeft, CircleCheck, Inbox, Lock } from "lucide-react";
import { lazy, Suspense } from "react";
import { Link } from "wouter";
import { useList, useRead } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { FailedRuns } from "../runs/mending/failed-runs.tsx";
import { Page, Scroller } from "../ui/page.tsx";
import { ClosedMark } from "../ui/service.tsx";
import { Empty, Listed, Loading } from "../ui/states.tsx";
import { Priority } from "../ui/status.tsx";
import { Due, Time } from "../ui/time.tsx";
import { Labels } from "./fields/labels.tsx";
import { NewTask } from "./new-task.tsx";
import { useNextTask } from "./next-task.ts";
import { TaskView } from "./task-view.tsx";

const Welcome = lazy(() => import("../welcome/welcome.tsx"));

const ROW = {
  id: true,
  title: true,
  priority: true,
  dueDate: true,
  assigneeId: true,
  createdAt: true,
  labels: true,
} as const;

export function MyWork({ taskId }: { taskId?: string }) {
  const mayRead = useViewer().can("task:read");
  return (
    <Page title="My work" actions={<NewTask />} notice={<FailedRuns />} panes={mayRead}>
      {mayRead ? (
        <Work taskId={taskId} />
      ) : (
        <Empty icon={Lock} title="You cannot see tasks yet">
          An admin can give you a role that allows it.
        </Empty>
      )}
    </Page>
  );
}

function Work({ taskId }: { taskId: string | undefined }) {
  const service = useViewer().ifMay("service:read", SERVICE);
  const list = useList(
    ({ first }, skip) => ({ myTasks: { $: { first, skip }, ...ROW, service } }),
    ({ myTasks }) => myTasks,
    { tables: ["tasks", "users", "roles", "services"] },
  );
  const openNext = useNextTask(list.data, taskId);
  if (list.data?.length === 0 && !taskId) return <NoWork />;
  return (
    <div className="split" data-detail={Boolean(taskId)}>
      <Scroller className="split-list" label="Tasks">
        <Listed list={list} empty={<AllDone />}>
          {(tasks) => (
            <ul className="rows">
              {tasks.map((task) => (
                <li key={task.id}>
                  <Link href={`/tasks/${task.id}`} aria-current={task.id === taskId ? "page" : undefined}>
                    <span className="row-title">{task.title}</span>
                    <span className="row-notes">
                      <Priority priority={task.priority} />
                      {task.dueDate ? <Due at={task.dueDate} /> : <Time at={task.createdAt} />}
                      {task.assigneeId === null && <span className="tag">On offer</span>}
                      <Labels labels={task.labels} most={2} />
                      <ClosedMark service={task.service} />
                    </span>
                  </Link>
                </li>
              ))}
            </ul>
          )}
        </Listed>
      </Scroller>
      <Scroller key={taskId} className="split-detail" label="Task" takesFocus={Boolean(taskId)}>
        {taskId ? (
          <TaskView id={taskId} onCompleted={openNext} onDeleted={() => openNext({ orElse: "/" })}>
            <Link href="/" className="back">
              <ArrowLeft />
              All my work
            </Link>
          </TaskView>
        ) : (
          <Empty icon={Inbox} title="Pick a task">
            The most urgent ones are at the top.
          </Empty>
        )}
      </Scroller>
    </div>
  );
}

/** Until a first workflow has run, whoever can set one up is shown how. */
function NoWork() {
  const enabled = useViewer().can("workflow:view", "workflow:create", "workflow:start");
  const runs = useRead(
    { workflowInstances: { $: { first: 1 }, id: true } },
    { tables: ["workflow_instances"], enabled },
  );
  if (runs.isLoading) return <Loading />;
  return (
    <Scroller className="page-body">
      <Suspense fallback={<Loading />}>
        {runs.data?.workflowInstances.length === 0 ? <Welcome /> : <AllDone />}
      </Suspense>
    </Scroller>
  );
}

function AllDone() {
  return (
    <Empty icon={CircleCheck} title="Nothing to do">
      Tasks appear here as soon as they are assigned or offered to you.
    </Empty>
  );
}
