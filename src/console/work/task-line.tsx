import { MessageSquare } from "lucide-react";
import { ClosedMark } from "../ui/service.tsx";
import { PriorityIcon, StatusIcon } from "../ui/status.tsx";
import { Due } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { counted, humanized } from "../ui/words.ts";
import { Labels } from "./fields/labels.tsx";
import type { TaskRow } from "./task-query.ts";
import { statusCodeOf } from "./task-status.tsx";

/** The parts of a task's line in a list, and of its card on the board. */

export function StatusMark({ task: { statusId, status } }: { task: TaskRow }) {
  const label = status?.label ?? humanized(statusCodeOf(statusId));
  return (
    <span className="status" role="img" aria-label={label} title={label}>
      <StatusIcon status={statusCodeOf(statusId)} />
    </span>
  );
}

export function PriorityMark({ task: { priority } }: { task: TaskRow }) {
  const label = `${humanized(priority)} priority`;
  return (
    <span className="status muted" role="img" aria-label={label} title={label}>
      <PriorityIcon priority={priority} />
    </span>
  );
}

export function TaskNotes({ task: { labels, service, commentCount, dueDate, isOpen } }: { task: TaskRow }) {
  return (
    <span className="row-notes task-notes">
      <Labels labels={labels} most={3} />
      {service && (
        <span className="with-icon">
          <bdi className="clipped">{service.name}</bdi>
          <ClosedMark service={service} />
        </span>
      )}
      {commentCount > 0 && (
        <span className="status" role="img" aria-label={counted(commentCount, "comment")}>
          <MessageSquare />
          {commentCount}
        </span>
      )}
      {dueDate && isOpen && <Due at={dueDate} />}
    </span>
  );
}

/** Stands in the place of an assignee. */
export const offerOf = ({ candidateRole, isOpen }: TaskRow): string =>
  candidateRole && isOpen ? `On offer to ${candidateRole.name}` : "Nobody";

export function Holder({ task }: { task: TaskRow }) {
  const { assigneeId, assignee } = task;
  return (
    <span className="task-holder">
      {assigneeId ? <UserName user={assignee} id={assigneeId} /> : <bdi className="clipped">{offerOf(task)}</bdi>}
    </span>
  );
}
