import { CircleAlert, Columns3, List } from "lucide-react";
import { lazy, Suspense } from "react";
import { Link, useLocation } from "wouter";
import { useCommands } from "../ui/commands.ts";
import { Page } from "../ui/page.tsx";
import { Empty, Loading } from "../ui/states.tsx";
import { NewTask } from "../work/new-task.tsx";
import { useStatuses } from "../work/task-status.tsx";
import { FilterBar } from "./filter-bar.tsx";
import { type Filters, urlWith, useFilters } from "./filters.ts";
import { TaskList } from "./task-list.tsx";
import "./tasks.css";

const Board = lazy(() => import("./board.tsx"));

export default function AllTasks() {
  const [, navigate] = useLocation();
  const statuses = useStatuses();
  const { filter, labels, problems } = useFilters();
  const isBoard = labels.get("view") === "board";
  const isFiltered = Object.keys(filter).length > 0;
  const [listUrl, boardUrl] = [urlWith({ view: "" }), urlWith({ view: "board" })];
  useCommands([
    isBoard
      ? { title: "Show as a list", keys: "v", icon: List, run: () => navigate(listUrl) }
      : { title: "Show as a board", keys: "v", icon: Columns3, run: () => navigate(boardUrl) },
  ]);

  const actions = (
    <>
      <nav className="tabs views" aria-label="View">
        <Link href={listUrl} aria-label="List" aria-current={isBoard ? undefined : "page"}>
          <List />
          <span>List</span>
        </Link>
        <Link href={boardUrl} aria-label="Board" aria-current={isBoard ? "page" : undefined}>
          <Columns3 />
          <span>Board</span>
        </Link>
      </nav>
      <NewTask {...(filter.serviceId && { serviceId: filter.serviceId })} />
    </>
  );
  // A new filter begins with nothing selected.
  const key = JSON.stringify([...labels.keys(), filter]);
  return (
    <Page title="All tasks" actions={actions} bar={<FilterBar labels={labels} isBoard={isBoard} />} panes>
      <div className="all-tasks">
        {!statuses ? (
          <Loading />
        ) : problems.length > 0 ? (
          <BadFilters problems={problems} />
        ) : isBoard ? (
          <Suspense fallback={<Loading />}>
            <Board key={key} filter={filter} statuses={statuses} />
          </Suspense>
        ) : (
          <TaskList
            key={key}
            filter={labels.has("status") ? filter : { ...filter, open: true }}
            isFiltered={isFiltered}
          />
        )}
      </div>
    </Page>
  );
}

function BadFilters({ problems }: Pick<Filters, "problems">) {
  const without = (
    <Link href={urlWith(Object.fromEntries(problems.map(({ name }) => [name, ""])))} className="button">
      Go on without {problems.length === 1 ? "it" : "them"}
    </Link>
  );
  return (
    <div role="alert">
      <Empty icon={CircleAlert} title="This address has a filter that is not valid" action={without}>
        {problems.map(({ name, value, why }) => (
          <span key={name} className="bad-filter">
            <code>{`${name}=${value}`.slice(0, 100)}</code>: {why}.
          </span>
        ))}
      </Empty>
    </div>
  );
}
