import { useDraggable, useDroppable } from "@dnd-kit/core";
import type { ReactNode } from "react";
import { useViewer } from "../api/viewer.ts";
import { Button } from "../ui/button.tsx";
import { StatusIcon } from "../ui/status.tsx";
import { rightsOn } from "../work/task-edits.ts";
import { Holder, PriorityMark, TaskNotes } from "../work/task-line.tsx";
import type { TaskRow } from "../work/task-query.ts";
import { statusCodeOf } from "../work/task-status.tsx";
import type { Column } from "./columns.ts";
import { type Selection, TaskBox } from "./selection.tsx";
import { TaskLink } from "./task-link.tsx";

interface Props {
  column: Column;
  selection: Selection;
  onMore(statusId: string): void;
}

export function BoardColumn({ column: { status, tasks, count, hasMore }, selection, onMore }: Props) {
  const { id, label } = status;
  const { setNodeRef, isOver } = useDroppable({ id, data: { label } });
  return (
    <section ref={setNodeRef} className="column" aria-label={label} data-over={isOver}>
      <h2>
        <StatusIcon status={statusCodeOf(id)} />
        <bdi className="clipped">{label}</bdi>
        <span className="task-number">{count}</span>
      </h2>
      <div className="column-body">
        <ul>
          {tasks.map((task) => (
            <Card key={task.id} task={task} among={tasks} selection={selection} />
          ))}
        </ul>
        {tasks.length === 0 && <p className="muted small">No tasks</p>}
        {hasMore && <Button label="Show more" subject={`of ${label}`} look="quiet" onClick={() => onMore(id)} />}
      </div>
    </section>
  );
}

function Card({ task, among, selection }: { task: TaskRow; among: TaskRow[]; selection: Selection }) {
  const mayMove = rightsOn(task, useViewer()).setStatus;
  const { setNodeRef, setActivatorNodeRef, listeners, attributes, isDragging } = useDraggable({
    id: task.id,
    disabled: !mayMove,
  });
  const link = (
    <TaskLink
      ref={setActivatorNodeRef}
      className="task-link clamped"
      aria-describedby={mayMove ? attributes["aria-describedby"] : undefined}
      task={task}
      among={among}
      selection={selection}
    />
  );
  return (
    <li ref={setNodeRef} className="task-card" data-row data-dragging={isDragging} {...listeners}>
      <CardFace task={task} title={link} box={<TaskBox task={task} selection={selection} />} />
    </li>
  );
}

export function CardFace({ task, title, box }: { task: TaskRow; title: ReactNode; box?: ReactNode }) {
  return (
    <>
      <div className="card-head">
        {box}
        <span className="task-number">#{task.id}</span>
        <PriorityMark task={task} />
        <Holder task={task} />
      </div>
      {title}
      <TaskNotes task={task} />
    </>
  );
}
