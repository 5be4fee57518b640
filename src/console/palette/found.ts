import { useRead } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { usePaused } from "../ui/paused.ts";
import { useNamed } from "./named.ts";
import { type Place, placeOf } from "./place.ts";

/** What the palette finds besides commands. */

const PAUSE_MS = 150;
const MOST_HITS = 15;
const MOST_NAMED = 8;

const folded = (text: string): string => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** Those that have every typed word in them, whatever its case and accents. Those in which a word begins so come first. */
export function matching<T>(typed: string, all: T[], textOf: (each: T) => string): T[] {
  const words = folded(typed).split(/\s+/);
  const scored = all.flatMap((each) => {
    const text = ` ${folded(textOf(each))}`;
    if (!words.every((word) => text.includes(word))) return [];
    return {
      each,
      score: words.filter((word) => text.includes(` ${word}`)).length + Number(text === ` ${words.join(" ")}`),
    };
  });
  return scored.sort((one, other) => other.score - one.score).map(({ each }) => each);
}

export function useFound(text: string): { places: Place[]; isSearching: boolean; error: Error | null } {
  const { can } = useViewer();
  const named = useNamed();
  const id = /^#?([1-9]\d{0,8})$/.exec(text)?.[1] ?? "";
  const byId = (code: string) => ({ tables: [], enabled: id !== "" && can(code) });
  const task = useRead({ task: { $: { id }, id: true, title: true } }, byId("task:read"));
  const run = useRead({ workflowInstance: { $: { id }, id: true, title: true } }, byId("workflow:view"));
  const isNumber = id !== "" && text.startsWith("#");
  const isPaused = usePaused(text, PAUSE_MS) === text;
  const hasWords = !isNumber && /[\p{L}\p{N}]/u.test(text);
  const search = useRead(
    {
      search: {
        $: { text, first: MOST_HITS },
        kind: true,
        id: true,
        taskId: true,
        title: true,
        excerpt: true,
        page: true,
      },
    },
    { tables: [], enabled: hasWords && isPaused },
  );
  // The index knows only whole words. This may read every task, so it is the last resort.
  const wantsParts = search.data?.search.length === 0 && can("task:read");
  const parts = useRead(
    { tasks: { $: { filter: { text }, first: MOST_HITS, order: "NEWEST_FIRST" }, id: true, title: true } },
    { tables: [], enabled: wantsParts },
  );

  const hits = (search.data?.search ?? []).map(({ kind, id, taskId, title, excerpt, page }) => ({
    ...placeOf(
      kind,
      { id: taskId ?? id, title },
      kind === "COMMENT" ? `#comment-${id}` : page && page > 1 ? `?page=${page}` : "",
    ),
    detail: excerpt,
  }));
  const byName =
    text === "" || isNumber
      ? []
      : matching(text, distinct(named.places), ({ title, detail = "" }) => `${title} ${detail}`.trim());
  return {
    // Later answers add to the end, so that what is about to be chosen stays where it is.
    places: distinct([
      ...(task.data?.task ? [placeOf("TASK", task.data.task)] : []),
      ...(run.data?.workflowInstance ? [placeOf("RUN", run.data.workflowInstance)] : []),
      ...byName.slice(0, MOST_NAMED),
      ...hits,
      ...byName.slice(MOST_NAMED, MOST_NAMED + MOST_HITS),
      ...(parts.data?.tasks.map((each) => placeOf("TASK", each)) ?? []),
    ]),
    isSearching:
      task.isLoading || run.isLoading || parts.isLoading || (hasWords && (search.isPending || named.isLoading)),
    error: search.error,
  };
}

function distinct(places: Place[]): Place[] {
  const seen = new Set<string>();
  return places.filter(({ href }) => !seen.has(href) && seen.add(href));
}
