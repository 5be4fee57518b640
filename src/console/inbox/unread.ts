import { useQuery } from "@tanstack/react-query";
import { useEffect, useSyncExternalStore } from "react";
import { useLocation } from "wouter";
import type { Schema } from "../../client/index.ts";
import { cache, noteRefusal } from "../api/cache.ts";
import { arp } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";

/** Unread is what the server's inbox holds, so that every tab, the command line and mail agree. */

export const INBOX_KEY = "inbox";
/** An item arrives with an event of one of these. */
export const INBOX_TABLES = [
  "tasks",
  "comments",
  "messages",
  "workflow_instances",
  "held_events",
  "users",
  "services",
] as const;

/** Acknowledging writes no event. The browser's other tabs are told, and other devices ask. */
const POLL_MS = 30_000;
const otherTabs = new BroadcastChannel("arp.inbox");
const reread = (): Promise<void> =>
  cache.invalidateQueries({ predicate: ({ queryKey }) => JSON.stringify(queryKey).includes(`"${INBOX_KEY}"`) });
otherTabs.onmessage = reread;

export interface Unread {
  total: number;
  messages: number;
  newestId: number;
}

export function useUnread(): Unread | undefined {
  return useQuery({
    queryKey: [INBOX_KEY],
    async queryFn({ signal }) {
      const { inboxCounts, inbox } = await arp.query(
        { inboxCounts: { kind: true, count: true }, inbox: { $: { first: 1, order: "NEWEST_FIRST" }, id: true } },
        { signal },
      );
      return {
        total: inboxCounts.reduce((sum, { count }) => sum + count, 0),
        messages: inboxCounts.find(({ kind }) => kind === "messageAdded")?.count ?? 0,
        newestId: Number(inbox[0]?.id ?? 0),
      };
    },
    meta: { tables: INBOX_TABLES },
    refetchInterval: POLL_MS,
    refetchIntervalInBackground: true,
  }).data;
}

export type Selection = NonNullable<NonNullable<Exclude<Schema.MutationSelection["clearInbox"], boolean>>["$"]>;

export async function markRead(which: Selection | { ids: string[] }): Promise<void> {
  const answer = await ("ids" in which
    ? arp.mutate({ ackInbox: { $: which } })
    : arp.mutate({ clearInbox: { $: which } }));
  if (Object.values(answer)[0] === 0) return;
  otherTabs.postMessage("read");
  await reread();
}

function subjectAt(path: string): Selection | null {
  const [, section, id] = /^\/(tasks|runs|messages)\/([1-9]\d{0,8})\/?$/.exec(path) ?? [];
  if (id) return section === "tasks" ? { taskId: id } : section === "runs" ? { runId: id } : { senderId: id };
  return /^\/agents\/?$/.test(path) ? { only: ["eventHeld"] } : null;
}

function onAttention(listener: () => void): () => void {
  const ending = new AbortController();
  for (const type of ["focus", "blur", "visibilitychange"]) addEventListener(type, listener, { signal: ending.signal });
  return () => ending.abort();
}

/** Marks read what the open page shows. A window that nobody looks at marks nothing, since that would keep the mail away. */
export function useReadOnSight(unread: Unread | undefined): void {
  const [path] = useLocation();
  const isLookedAt = useSyncExternalStore(onAttention, () => !document.hidden && document.hasFocus());
  // An agent's inbox is its work.
  const isPerson = useViewer().me.kind !== "AGENT";
  useEffect(() => {
    const subject = subjectAt(path);
    if (subject && unread?.total && isLookedAt && isPerson) markRead(subject).catch(noteRefusal);
  }, [path, unread, isLookedAt, isPerson]);
}
