import { useRef, useState } from "react";
import { useViewer } from "../api/viewer.ts";
import { rightsOn } from "../work/task-edits.ts";
import type { TaskRow } from "../work/task-query.ts";

export interface Selection {
  /** Those in view that the viewer can do something with. */
  selectable: TaskRow[];
  chosen: TaskRow[];
  set(ids: string[]): void;
  /** With `isRange`, it does the same to all between this one and the last. */
  toggle(id: string, isRange: boolean): void;
}

/** Only what is in view counts, so no hidden task is ever changed. */
export function useSelection(tasks: TaskRow[]): Selection {
  const viewer = useViewer();
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const lastId = useRef("");
  const selectable = tasks.filter((task) => Object.values(rightsOn(task, viewer)).includes(true));
  const chosen = selectable.filter(({ id }) => ticked.has(id));
  return {
    selectable,
    chosen,
    set: (ids) => setTicked(new Set(ids)),
    toggle(id, isRange) {
      const ids = idsOf(selectable);
      const [here, there] = [ids.indexOf(id), ids.indexOf(lastId.current)];
      const range = isRange && there >= 0 ? ids.slice(Math.min(here, there), Math.max(here, there) + 1) : [id];
      const others = idsOf(chosen).filter((each) => !range.includes(each));
      setTicked(new Set(ticked.has(id) ? others : [...others, ...range]));
      lastId.current = id;
    },
  };
}

export const idsOf = (tasks: { id: string }[]): string[] => tasks.map(({ id }) => id);

export function TaskBox({ task, selection }: { task: TaskRow; selection: Selection }) {
  if (selection.selectable.length === 0) return null;
  return (
    <input
      type="checkbox"
      className="task-box"
      aria-label={`Select task ${task.id}`}
      disabled={!selection.selectable.includes(task)}
      checked={selection.chosen.includes(task)}
      readOnly
      onClick={({ shiftKey }) => selection.toggle(task.id, shiftKey)}
    />
  );
}
