import {
  Bot,
  Boxes,
  CircleDot,
  FileText,
  type LucideIcon,
  MessageCircle,
  Play,
  Settings,
  StickyNote,
  UserRound,
  Workflow,
} from "lucide-react";
import { useEffect, useState } from "react";
import type { Schema } from "../../client/index.ts";
import { adminTabs } from "../admin/tabs.ts";
import { useAll, useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { nameOf } from "../ui/user.tsx";

/** What the palette finds besides commands. */

export interface Place {
  kind: string;
  icon: LucideIcon;
  title: string;
  detail?: string | undefined;
  href: string;
}

const PAUSE_MS = 150;
const MOST_HITS = 15;
const MOST_NAMED = 8;
const NEWEST = { first: 100, order: "NEWEST_FIRST" } as const;

const KINDS: Record<Schema.SearchKind, [kind: string, icon: LucideIcon, path: string]> = {
  TASK: ["Task", CircleDot, "/tasks"],
  COMMENT: ["Comment", MessageCircle, "/tasks"],
  NOTE: ["Note", StickyNote, "/notes"],
  DOCUMENT: ["Document", FileText, "/documents"],
  RUN: ["Run", Play, "/runs"],
};

function placeOf(searchKind: Schema.SearchKind, { id, title }: { id: string; title: string }, rest = ""): Place {
  const [kind, icon, path] = KINDS[searchKind];
  const isNumbered = path === "/tasks" || path === "/runs";
  return { kind, icon, title: isNumbered ? `${title} #${id}` : title, href: `${path}/${id}${rest}` };
}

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

/** What is found by its name. The index knows only whole words, so the newest records are here too. */
function useNamed(): { places: Place[]; isLoading: boolean } {
  const viewer = useViewer();
  const { can, ifMay } = viewer;
  const only = (code: string) => ({ tables: [], enabled: can(code) });
  const users = useAll(
    (page) => ({ users: { $: page, ...PERSON } }),
    (answer) => answer.users,
    only("user:read"),
  );
  const services = useAll(
    (page) => ({ services: { $: page, id: true, name: true } }),
    (answer) => answer.services,
    only("service:read"),
  );
  const workflows = useAll(
    (page) => ({ workflowTemplates: { $: page, id: true, name: true } }),
    (answer) => answer.workflowTemplates,
    only("workflow:view"),
  );
  const titled = { $: NEWEST, id: true, title: true } as const;
  const newest = useRead(
    {
      me: { id: true },
      myTasks: ifMay("task:read", { ...titled, $: { first: NEWEST.first } }),
      tasks: ifMay("task:read", titled),
      notes: ifMay("note:read", titled),
      workflowInstances: ifMay("workflow:view", titled),
      documents: ifMay("document:read", { $: NEWEST, id: true, name: true }),
    },
    { tables: [] },
  );
  const { myTasks = [], tasks = [], notes = [], workflowInstances = [], documents = [] } = newest.data ?? {};
  const places: Place[] = [
    ...adminTabs(viewer).map((tab) => ({ ...tab, kind: "Admin", icon: Settings })),
    ...(workflows.data ?? []).map(({ id, name }) => ({
      kind: "Workflow",
      icon: Workflow,
      title: name,
      href: `/workflows/${id}`,
    })),
    ...(services.data ?? []).map(({ id, name }) => ({
      kind: "Service",
      icon: Boxes,
      title: name,
      href: `/services/${id}`,
    })),
    ...(users.data ?? []).map((user) => ({
      ...(user.kind === "AGENT" ? { kind: "Agent", icon: Bot } : { kind: "Person", icon: UserRound }),
      title: nameOf(user),
      detail: user.email,
      href:
        user.id === viewer.me.id
          ? "/account"
          : `/${user.kind === "AGENT" && can("agent:manage") ? "agents" : "messages"}/${user.id}`,
    })),
    ...[...myTasks, ...tasks].map((task) => placeOf("TASK", task)),
    ...documents.map(({ id, name }) => placeOf("DOCUMENT", { id, title: name })),
    ...notes.map((note) => placeOf("NOTE", note)),
    ...workflowInstances.map((run) => placeOf("RUN", run)),
  ];
  return { places, isLoading: [users, services, workflows, newest].some(({ isLoading }) => isLoading) };
}

function usePaused(text: string): string {
  const [paused, setPaused] = useState(text);
  useEffect(() => {
    const timer = setTimeout(setPaused, PAUSE_MS, text);
    return () => clearTimeout(timer);
  }, [text]);
  return paused;
}

export function useFound(text: string): { places: Place[]; isSearching: boolean; error: Error | null } {
  const { can } = useViewer();
  const named = useNamed();
  const id = /^#?([1-9]\d{0,8})$/.exec(text)?.[1] ?? "";
  const byId = (code: string) => ({ tables: [], enabled: id !== "" && can(code) });
  const task = useRead({ task: { $: { id }, id: true, title: true } }, byId("task:read"));
  const run = useRead({ workflowInstance: { $: { id }, id: true, title: true } }, byId("workflow:view"));
  const isNumber = id !== "" && text.startsWith("#");
  const isPaused = usePaused(text) === text;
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
    ]),
    isSearching: task.isLoading || run.isLoading || (hasWords && (search.isPending || named.isLoading)),
    error: search.error,
  };
}

function distinct(places: Place[]): Place[] {
  const seen = new Set<string>();
  return places.filter(({ href }) => !seen.has(href) && seen.add(href));
}
