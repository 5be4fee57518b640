import { Link } from "wouter";
import { useList } from "../api/read.ts";
import type { NamedService } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { Section } from "../ui/page.tsx";
import { ClosedMark } from "../ui/service.tsx";
import { Listed } from "../ui/states.tsx";
import { Priority } from "../ui/status.tsx";
import { Table } from "../ui/table.tsx";
import { Due } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { NewTask } from "../work/new-task.tsx";
import { offerOf } from "../work/task-line.tsx";
import { ROW_TABLES, rowOf } from "../work/task-query.ts";
import { TaskStatus } from "../work/task-status.tsx";

export function ServiceTasks({ service }: { service: NamedService }) {
  const serviceId = service.id;
  const viewer = useViewer();
  const list = useList(
    (page) => ({
      tasks: {
        $: { ...page, order: "NEWEST_FIRST", filter: { serviceId } },
        ...rowOf(viewer),
      },
    }),
    ({ tasks }) => tasks,
    { tables: ROW_TABLES },
  );
  return (
    <Section title="Tasks" actions={<NewTask serviceId={serviceId} />}>
      <Listed list={list} empty={<p className="muted">No tasks yet.</p>}>
        {(tasks) => (
          <Table
            label="Tasks"
            rows={tasks}
            columns={{
              task: ({ id, title }) => (
                <span className="with-icon">
                  <Link href={`/tasks/${id}`} className="clamped">
                    {title}
                  </Link>
                  <ClosedMark service={service} />
                </span>
              ),
              status: (task) => <TaskStatus task={task} />,
              priority: ({ priority }) => <Priority priority={priority} />,
              assignee: (task) =>
                task.assigneeId ? <UserName user={task.assignee} id={task.assigneeId} /> : offerOf(task),
              deadline: ({ dueDate, isOpen }) => dueDate && isOpen && <Due at={dueDate} />,
            }}
          />
        )}
      </Listed>
    </Section>
  );
}
