import { useHistoryState } from "wouter/use-browser-location";

/** Kept in the browser's history and not in the URL, so that a task has one address wherever it is opened from. */
export interface CameFrom {
  list: string;
  ids: string[];
}

/** Set while a task is open that was picked from All tasks. */
export function useCameFrom(): CameFrom | null {
  const state = useHistoryState<Partial<CameFrom> | null>();
  return state?.list && state.ids ? { list: state.list, ids: state.ids } : null;
}
