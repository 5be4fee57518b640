import { useRead } from "../api/read.ts";
import type { Option } from "../ui/option-list.tsx";
import { StatusIcon } from "../ui/status.tsx";
import { statusCodeOf } from "./task-status.tsx";

const FIELDS = { id: true, title: true, statusId: true } as const;

/** The tasks with this number or these words, and for no text the newest open ones. Undefined asks for none. */
export function useTaskOptions(text: string | undefined): Option[] {
  const id = /^#?([1-9]\d{0,8})$/.exec(text ?? "")?.[1];
  const filter = text ? { text } : { open: true };
  const found = useRead(
    { tasks: { $: { filter, first: 20, order: "NEWEST_FIRST" }, ...FIELDS } },
    { tables: [], enabled: text !== undefined, keepsPrevious: true },
  );
  const numbered = useRead({ task: { $: { id: id ?? "" }, ...FIELDS } }, { tables: [], enabled: Boolean(id) });
  if (text === undefined) return [];
  return [numbered.data?.task, ...(found.data?.tasks.filter((task) => task.id !== id) ?? [])].flatMap((task) =>
    task
      ? {
          value: task.id,
          label: `#${task.id} ${task.title}`,
          icon: <StatusIcon status={statusCodeOf(task.statusId)} />,
        }
      : [],
  );
}
