import { builtInStatusCode, CLOSED_STATUS_IDS, STATUS } from "../../core/values/built-in.ts";
import { useAll } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { Status } from "../ui/status.tsx";
import { humanized } from "../ui/words.ts";

/** By id, for a viewer who may not read statuses. */
export const statusCodeOf = (statusId: unknown): string => builtInStatusCode(Number(statusId)) ?? "open";

export function TaskStatus({ task }: { task: { statusId: string | null; status?: { label: string } | null } }) {
  return <Status status={statusCodeOf(task.statusId)} label={task.status?.label} />;
}

export interface NamedStatus {
  id: string;
  code: string;
  label: string;
}

const BUILT_IN = Object.entries(STATUS).map(([code, id]) => ({ id: String(id), code, label: humanized(code) }));

export const isClosing = (statusId: string): boolean => CLOSED_STATUS_IDS.includes(Number(statusId));

/** In the order that work passes them: those that users made come before the ones that close a task. */
export function useStatuses(): NamedStatus[] | undefined {
  const enabled = useViewer().can("taskstatus:read");
  const { data, error } = useAll(
    (page) => ({ taskStatuses: { $: page, id: true, code: true, label: true } }),
    ({ taskStatuses }) => taskStatuses,
    { tables: ["task_statuses"], enabled },
  );
  if (!data) return enabled && !error ? undefined : BUILT_IN;
  return [...data.filter(({ id }) => !isClosing(id)), ...data.filter(({ id }) => isClosing(id))];
}
