import type { ComponentProps } from "react";
import { useLocation } from "wouter";
import type { TaskRow } from "../work/task-query.ts";
import type { CameFrom } from "./came-from.ts";
import { idsOf, type Selection } from "./selection.tsx";

interface Props extends ComponentProps<"a"> {
  task: TaskRow;
  /** The tasks that `j`, `k` and completing it lead to. */
  among: TaskRow[];
  selection: Selection;
}

/** Opens a task so that the way back to this list is kept. With Shift it selects instead. */
export function TaskLink({ task, among, selection, ...anchor }: Props) {
  const [, navigate] = useLocation();
  const href = `/tasks/${task.id}`;
  return (
    <a
      {...anchor}
      href={href}
      draggable={false}
      onClick={(event) => {
        if (event.ctrlKey || event.metaKey || event.altKey) return;
        event.preventDefault();
        if (event.shiftKey && selection.selectable.includes(task)) return selection.toggle(task.id, true);
        const state: CameFrom = { list: location.pathname + location.search, ids: idsOf(among) };
        navigate(href, { state });
      }}
    >
      {task.title}
    </a>
  );
}
