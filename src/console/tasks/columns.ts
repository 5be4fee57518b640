import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { type Page, paginate, type Schema } from "../../client/index.ts";
import { LIMITS } from "../../core/values/limits.ts";
import { read } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { ROW_TABLES, rowOf, type TaskRow } from "../work/task-query.ts";
import type { NamedStatus } from "../work/task-status.tsx";

const FIRST_SHOWN = 20;
const MORE_SHOWN = 50;

export interface Column {
  status: NamedStatus;
  tasks: TaskRow[];
  hasMore: boolean;
  /** Counting stops at some point, and the text then ends in "+". */
  count: string;
}

/** The newest tasks of each status. They are one query, so that all columns change at the same moment. */
export function useColumns(filter: Schema.TaskFilter, statuses: NamedStatus[]) {
  const row = rowOf(useViewer());
  const [sizes, setSizes] = useState<Record<string, number>>({});
  const query = useQuery({
    queryKey: ["board", filter, statuses, sizes, row],
    async queryFn({ signal }): Promise<Column[]> {
      const readColumn = async (status: NamedStatus) => {
        const size = sizes[status.id] ?? FIRST_SHOWN;
        const $ = { filter: { ...filter, statusId: status.id }, order: "NEWEST_FIRST" } as const;
        const readPage = async (page: Page) => (await read({ tasks: { $: { ...$, ...page }, ...row } }, signal)).tasks;
        const tasks: TaskRow[] = [];
        for await (const task of paginate(readPage, Math.min(size + 1, LIMITS.first)))
          if (tasks.push(task) > size) break;
        return { status, tasks: tasks.slice(0, size), hasMore: tasks.length > size };
      };
      const [{ taskCounts }, columns] = await Promise.all([
        read({ taskCounts: { $: { filter }, statusId: true, count: true, hasMore: true } }, signal),
        Promise.all(statuses.filter(({ id }) => (filter.statusId ?? id) === id).map(readColumn)),
      ]);
      return columns.map((column) => {
        const counted = taskCounts.find(({ statusId }) => statusId === column.status.id);
        return { ...column, count: `${counted?.count ?? 0}${counted?.hasMore ? "+" : ""}` };
      });
    },
    placeholderData: keepPreviousData,
    meta: { tables: ROW_TABLES },
  });
  const showMore = (statusId: string): void =>
    setSizes({ ...sizes, [statusId]: (sizes[statusId] ?? FIRST_SHOWN) + MORE_SHOWN });
  return { query, showMore };
}

/** With each moved task in the column that it was dropped on. One that was read twice, as it changed, stands once. */
export function withMoves(columns: Column[], moves: ReadonlyMap<string, string>): Column[] {
  const places = new Map(
    columns.flatMap(({ status, tasks }) =>
      tasks.map((task) => [task.id, { task, statusId: moves.get(task.id) ?? status.id }] as const),
    ),
  );
  return columns.map((column) => ({
    ...column,
    tasks: [...places.values()]
      .flatMap(({ task, statusId }) => (statusId === column.status.id ? task : []))
      .sort((one, other) => Number(other.id) - Number(one.id)),
  }));
}
