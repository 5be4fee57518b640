import { keepPreviousData, type UseQueryResult, useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { type Page, paginate, type Schema } from "../../client/index.ts";
import { REREAD_MS, type Table } from "./cache.ts";
import { arp } from "./session.ts";

/** What a selection yields, where a part that the user may not read is left undefined in both. */
export type Read<T, S> = S extends undefined
  ? undefined
  : S extends true
    ? T
    : T extends (infer Item)[]
      ? Read<Item, S>[]
      : T extends object
        ? { [K in keyof S & keyof T]: Read<T[K], S[K]> }
        : T;

type Selection = Schema.QuerySelection;
type Answer<S> = Read<Schema.Query, S>;

export const read = <S extends Selection>(selection: S, signal: AbortSignal): Promise<Answer<S>> =>
  arp.query(selection, { signal }) as Promise<Answer<S>>;

interface Options {
  /** A change of one of these makes it read again. */
  tables: readonly Table[];
  enabled?: boolean;
  /** For facts that change with no event. */
  refetchInterval?: number;
}

/** For facts that change with no event only while the answer itself says so. Null leaves it at the usual rate. */
type Polled<S> = { pollMs?: (answer: Answer<S>) => number | null };

/** For a selection that follows what is typed: the last answer stays until the next has come. */
type Following = { keepsPrevious?: boolean };

export function useRead<S extends Selection>(
  selection: S,
  { tables, pollMs, keepsPrevious, ...options }: Options & Polled<S> & Following,
): UseQueryResult<Answer<S>> {
  return useQuery<Answer<S>>({
    queryKey: ["read", selection],
    queryFn: ({ signal }) => read(selection, signal),
    meta: { tables },
    ...(keepsPrevious && { placeholderData: keepPreviousData }),
    ...(pollMs && { refetchInterval: ({ state }) => (state.data && pollMs(state.data)) || REREAD_MS }),
    ...options,
  });
}

export interface Loadable<T> {
  data: T | undefined;
  error: Error | null;
  refetch(): unknown;
}

export interface List<Row> extends Loadable<Row[]> {
  hasMore: boolean;
  isLoadingMore: boolean;
  loadMore(): void;
}

/** A list that grows by pages. `select` is given the page both ways: by its cursor, and as the rows to skip. */
export function useList<S extends Selection, Row extends { id: string }>(
  select: (page: Page, skip: number) => S,
  rowsOf: (answer: Answer<S>) => Row[],
  { tables, size = 50, ...options }: Options & { size?: number },
): List<Row> {
  const start: { after: string | undefined; skip: number } = { after: undefined, skip: 0 };
  // One row more than is shown tells whether there is another page.
  const selectionAt = ({ after, skip }: typeof start): S => select({ first: size + 1, after }, skip);
  const query = useInfiniteQuery({
    queryKey: ["list", selectionAt(start)],
    queryFn: async ({ pageParam, signal }) => rowsOf(await read(selectionAt(pageParam), signal)),
    initialPageParam: start,
    getNextPageParam: (rows, pages) =>
      rows.length > size ? { after: rows[size - 1]?.id, skip: pages.length * size } : null,
    meta: { tables },
    ...options,
  });
  const rows = query.data?.pages.flatMap((page) => page.slice(0, size));
  return {
    // Skipping can meet a row twice, where the list changed between two pages.
    data: rows && [...new Map(rows.map((row) => [row.id, row])).values()],
    error: query.error,
    refetch: query.refetch,
    hasMore: query.hasNextPage,
    isLoadingMore: query.isFetchingNextPage,
    loadMore: () => void query.fetchNextPage(),
  };
}

/** A whole list, as a picker needs it. */
export function useAll<S extends Selection, Row extends { id: string }>(
  select: (page: Page) => S,
  rowsOf: (answer: Answer<S>) => Row[],
  { tables, ...options }: Options,
): UseQueryResult<Row[]> {
  return useQuery({
    queryKey: ["all", select({ first: 0, after: undefined })],
    queryFn: async ({ signal }) => {
      const rows: Row[] = [];
      for await (const row of paginate(async (page) => rowsOf(await read(select(page), signal)))) rows.push(row);
      return rows;
    },
    meta: { tables },
    ...options,
  });
}
