import { Plus } from "lucide-react";
import { Link } from "wouter";
import { useList } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { Button } from "../ui/button.tsx";
import { useCommands } from "../ui/commands.ts";
import { Section } from "../ui/page.tsx";
import { Listed } from "../ui/states.tsx";
import { openNewTask } from "./new-task.tsx";
import { Holder, StatusMark } from "./task-line.tsx";
import { ROW_TABLES, rowOf, type Task } from "./task-query.ts";

export function Subtasks({ task: { id, serviceId } }: { task: Task }) {
  const viewer = useViewer();
  const mayAdd = viewer.can("task:create");
  const list = useList(
    (page) => ({ task: { $: { id }, subtasks: { $: page, ...rowOf(viewer) } } }),
    ({ task }) => task?.subtasks ?? [],
    { tables: ROW_TABLES },
  );
  const add = (): void => openNewTask({ parentId: id, serviceId: serviceId ?? "" });
  useCommands([mayAdd && { title: "Add a subtask", icon: Plus, run: add }]);
  const subtasks = list.data ?? [];
  if (subtasks.length === 0 && !mayAdd) return null;

  const actions = (
    <div className="actions">
      {subtasks.length > 0 && !list.hasMore && (
        <span className="muted small">
          {subtasks.filter(({ isOpen }) => !isOpen).length} of {subtasks.length} closed
        </span>
      )}
      {mayAdd && <Button label="Add" subject="a subtask" icon={Plus} look="quiet" onClick={add} />}
    </div>
  );
  return (
    <Section title="Subtasks" actions={actions}>
      {(list.data || list.error) && (
        <Listed list={list} empty={null}>
          {(rows) => (
            <ul className="subtasks">
              {rows.map((row) => (
                <li key={row.id} className="task-line">
                  <StatusMark task={row} />
                  <span className="task-number">#{row.id}</span>
                  <Link href={`/tasks/${row.id}`} className="task-link clipped">
                    {row.title}
                  </Link>
                  <Holder task={row} />
                </li>
              ))}
            </ul>
          )}
        </Listed>
      )}
    </Section>
  );
}
