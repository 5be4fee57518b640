import { DndContext, type DragEndEvent, DragOverlay } from "@dnd-kit/core";
import { useEffect, useRef, useState } from "react";
import type { Schema } from "../../client/index.ts";
import { hasCode } from "../api/session.ts";
import { Scroller } from "../ui/page.tsx";
import { Alert, Loaded } from "../ui/states.tsx";
import { announce, announceFailure } from "../ui/toast.tsx";
import { explain } from "../ui/words.ts";
import { changeStatus } from "../work/status-change.tsx";
import type { NamedStatus } from "../work/task-status.tsx";
import { BoardColumn, CardFace } from "./board-column.tsx";
import { useColumns, withMoves } from "./columns.ts";
import { ACCESSIBILITY, columnUnder, useBoardSensors } from "./dragging.ts";
import { ManyBar } from "./many-bar.tsx";
import { useSelection } from "./selection.tsx";

export default function Board({ filter, statuses }: { filter: Schema.TaskFilter; statuses: NamedStatus[] }) {
  const { query, showMore } = useColumns(filter, statuses);
  /** The status that each dropped task is shown in, until the server has answered. */
  const [moves, setMoves] = useState<ReadonlyMap<string, string>>(new Map());
  const [draggedId, setDraggedId] = useState<string | null>(null);
  const columns = withMoves(query.data ?? [], moves);
  const tasks = columns.flatMap((column) => column.tasks);
  const dragged = tasks.find(({ id }) => id === draggedId);
  const selection = useSelection(tasks);
  const sensors = useBoardSensors();

  // A card is made anew in another column, and would lose the keyboard's focus.
  const followedId = useRef<string | null>(null);
  useEffect(() => {
    if (followedId.current && document.activeElement === document.body)
      document.querySelector<HTMLElement>(`.board a[href="/tasks/${followedId.current}"]`)?.focus();
    if (moves.size === 0) followedId.current = null;
  }, [moves]);

  const drop = async ({ over, activatorEvent }: DragEndEvent): Promise<void> => {
    setDraggedId(null);
    const target = columns.find(({ status }) => status.id === over?.id);
    if (!dragged || !target || target.tasks.includes(dragged)) return;
    const [{ id }, { status }] = [dragged, target];
    if (activatorEvent instanceof KeyboardEvent) followedId.current = id;
    setMoves((others) => new Map(others).set(id, status.id));
    try {
      if (await changeStatus(dragged, status.id)) announce(`Task ${id} moved to ${status.label}`);
    } catch (error) {
      announceFailure(`Task ${id} was not moved. ${explain(error)}`);
    }
    setMoves((all) => new Map([...all].filter(([each, to]) => each !== id || to !== status.id)));
  };

  if (hasCode(query.error, "BAD_USER_INPUT")) return <Alert>{explain(query.error)}</Alert>;
  return (
    <Loaded query={query}>
      {() => (
        <DndContext
          sensors={sensors}
          collisionDetection={columnUnder}
          accessibility={ACCESSIBILITY}
          onDragStart={({ active }) => setDraggedId(String(active.id))}
          onDragCancel={() => setDraggedId(null)}
          onDragEnd={drop}
        >
          <ManyBar selection={selection} shown={tasks.length} hasMore={columns.some(({ hasMore }) => hasMore)} />
          <Scroller className="board" label="Board">
            {columns.map((column) => (
              <BoardColumn key={column.status.id} column={column} selection={selection} onMore={showMore} />
            ))}
          </Scroller>
          <DragOverlay dropAnimation={null}>
            {dragged && (
              <div className="task-card lifted">
                <CardFace task={dragged} title={<span className="task-link clamped">{dragged.title}</span>} />
              </div>
            )}
          </DragOverlay>
        </DndContext>
      )}
    </Loaded>
  );
}
