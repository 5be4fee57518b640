import { ListChecks, ListFilter } from "lucide-react";
import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import { useList } from "../api/read.ts";
import { hasCode } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";
import { Scroller } from "../ui/page.tsx";
import { Alert, Empty, Listed } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";
import { Holder, PriorityMark, StatusMark, TaskNotes } from "../work/task-line.tsx";
import { ROW_TABLES, rowOf } from "../work/task-query.ts";
import { ANY_STATUS, urlWith } from "./filters.ts";
import { ManyBar } from "./many-bar.tsx";
import { TaskBox, useSelection } from "./selection.tsx";
import { TaskLink } from "./task-link.tsx";

export function TaskList({ filter, isFiltered }: { filter: Schema.TaskFilter; isFiltered: boolean }) {
  const viewer = useViewer();
  const list = useList(
    (page) => ({ tasks: { $: { ...page, filter, order: "NEWEST_FIRST" }, ...rowOf(viewer) } }),
    ({ tasks }) => tasks,
    { tables: ROW_TABLES },
  );
  const selection = useSelection(list.data ?? []);
  if (hasCode(list.error, "BAD_USER_INPUT")) return <Alert>{explain(list.error)}</Alert>;
  return (
    <>
      <ManyBar selection={selection} shown={list.data?.length ?? 0} hasMore={list.hasMore} />
      <Scroller className="task-list" label="Tasks">
        <Listed list={list} empty={<NoTasks isFiltered={isFiltered} hidesClosed={filter.open === true} />}>
          {(tasks) => (
            <ul>
              {tasks.map((task) => (
                <li key={task.id} className="task-line" data-row>
                  <TaskBox task={task} selection={selection} />
                  <PriorityMark task={task} />
                  <span className="task-number">#{task.id}</span>
                  <StatusMark task={task} />
                  <TaskLink className="task-link clipped" task={task} among={tasks} selection={selection} />
                  <TaskNotes task={task} />
                  <Holder task={task} />
                </li>
              ))}
            </ul>
          )}
        </Listed>
      </Scroller>
    </>
  );
}

function NoTasks({ isFiltered, hidesClosed }: { isFiltered: boolean; hidesClosed: boolean }) {
  const action = hidesClosed && (
    <Link href={urlWith({ status: ANY_STATUS })} className="button">
      Show closed tasks too
    </Link>
  );
  const kind = hidesClosed ? "open tasks" : "tasks";
  return isFiltered ? (
    <Empty icon={ListFilter} title={`No ${kind} fit these filters`} action={action} />
  ) : (
    <Empty icon={ListChecks} title={`No ${kind}`} action={action}>
      Every task that you may see appears here, whoever it is for.
    </Empty>
  );
}
