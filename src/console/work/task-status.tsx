import { Status } from "../ui/status.tsx";

/** By id, for a viewer who may not read statuses. */
const BUILT_IN = ["open", "in_progress", "done", "failed", "cancelled"];

export const statusCodeOf = (statusId: unknown): string => BUILT_IN[Number(statusId) - 1] ?? "open";

export function TaskStatus({ task }: { task: { statusId: string | null; status?: { label: string } | null } }) {
  return <Status status={statusCodeOf(task.statusId)} label={task.status?.label} />;
}
