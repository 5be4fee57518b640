import { keepPreviousData, type UseQueryResult, useQuery } from "@tanstack/react-query";
import {
  AtSign,
  CircleCheck,
  CircleX,
  Clock,
  Hand,
  type LucideIcon,
  MessageCircle,
  MessageSquare,
  OctagonPause,
  Pencil,
  Trash2,
  UserMinus,
  UserPlus,
} from "lucide-react";
import type { Schema } from "../../client/index.ts";
import { mentionsIn } from "../../core/values/references.ts";
import type { Read } from "../api/read.ts";
import { arp } from "../api/session.ts";
import { PERSON, type Person, useViewer, type Viewer } from "../api/viewer.ts";
import { nameOf } from "../ui/user.tsx";
import { excerptOf, humanized } from "../ui/words.ts";
import { INBOX_KEY, INBOX_TABLES } from "./unread.ts";

/** The inbox's items, in plain words. */

const selectionOf = ({ ifMay }: Viewer) =>
  ({
    id: true,
    kind: true,
    title: true,
    isAssignment: true,
    event: { table: true, recordId: true, createdAt: true, actor: ifMay("user:read", PERSON) },
    task: { id: true, title: true, isOpen: true, assigneeId: true, status: ifMay("taskstatus:read", { code: true }) },
    run: { id: true, title: true, status: true },
    message: { senderId: true, content: true, sender: ifMay("user:read", PERSON) },
    comment: { id: true, content: true },
  }) as const;

type Item = Read<Schema.InboxItem, ReturnType<typeof selectionOf>>;

/** What an item is about. */
export interface Subject {
  key: string;
  title: string;
  /** Null for what is deleted, or no longer in the viewer's sight. */
  href: string | null;
  /** What has become of it since. */
  note?: string | false;
}

export interface Notice {
  id: string;
  at: string;
  icon: LucideIcon;
  text: string;
  subject: Subject;
}

/** The newest first. */
export function useNotices(first: number, only: string[] | null = null): UseQueryResult<Notice[]> {
  const viewer = useViewer();
  const inbox = { $: { first, only, order: "NEWEST_FIRST" }, ...selectionOf(viewer) } as const;
  return useQuery({
    queryKey: [INBOX_KEY, inbox],
    queryFn: async ({ signal }) =>
      ((await arp.query({ inbox }, { signal })).inbox as Item[]).map((item) => noticeOf(item, viewer.me)),
    placeholderData: keepPreviousData,
    meta: { tables: INBOX_TABLES },
  });
}

function noticeOf(item: Item, me: Person): Notice {
  const [icon, text] = wordsOf(item, me);
  return { id: item.id, at: item.event.createdAt, icon, text, subject: subjectOf(item, me) };
}

const ENDINGS: Record<string, string> = { done: "completed it", failed: "could not do it", cancelled: "cancelled it" };

function wordsOf({ kind, isAssignment, event, task, message, comment }: Item, me: Person): [LucideIcon, string] {
  const who = !event.actor ? "Someone" : event.actor.id === me.id ? "You" : nameOf(event.actor);
  switch (kind) {
    case "taskCreated":
    case "taskUpdated":
      if (!isAssignment) return [Pencil, event.actor ? `${who} changed it` : "It has changed"];
      return [UserPlus, event.actor && who !== "You" ? `${who} assigned it to you` : "Assigned to you"];
    case "taskOffered":
      return [Hand, "Offered to your role"];
    case "taskUnassigned":
      return [UserMinus, "No longer assigned to you"];
    case "taskDeleted":
      return [Trash2, `${who} deleted it`];
    case "taskOverdue":
      return [Clock, "Its due date has passed"];
    case "taskClosed":
      return [
        task?.status?.code === "failed" ? CircleX : CircleCheck,
        `${who} ${ENDINGS[task?.status?.code ?? ""] ?? "closed it"}`,
      ];
    case "commentAdded":
      if (!comment) return [MessageCircle, `${who} wrote a comment that has been deleted`];
      return mentionsIn(comment.content).includes(me.email.toLowerCase())
        ? [
            AtSign,
            `${who} mentioned you: ${excerptOf(comment.content).replaceAll(`@${me.email}`, () => `@${nameOf(me)}`)}`,
          ]
        : [MessageCircle, `${who} commented: ${excerptOf(comment.content)}`];
    case "messageAdded":
      return [MessageSquare, message ? excerptOf(message.content) : "It has been deleted"];
    case "runFailed":
      return [CircleX, "The run failed"];
    case "eventHeld":
      return [
        OctagonPause,
        `Agents kept answering each other, so what ${who} did last was held for a person to release`,
      ];
    default:
      return [Pencil, humanized(kind)];
  }
}

function subjectOf({ kind, title, event, task, run, message, comment }: Item, me: Person): Subject {
  if (kind === "eventHeld") return { key: "held", title: "Held events", href: "/agents" };
  if (message) {
    const from = message.sender ? nameOf(message.sender) : `user ${message.senderId}`;
    return { key: `from ${message.senderId}`, title: `Message from ${from}`, href: `/messages/${message.senderId}` };
  }
  if (run) {
    const note = run.status !== "failed" && `Now ${run.status}`;
    return { key: `run ${run.id}`, title: `${run.title} #${run.id}`, href: `/runs/${run.id}`, note };
  }
  if (task) {
    const isTaken = kind === "taskOffered" && task.assigneeId !== null && task.assigneeId !== me.id;
    const note = task.isOpen ? isTaken && "Taken" : humanized(task.status?.code ?? "closed");
    const href = `/tasks/${task.id}${comment ? `#comment-${comment.id}` : ""}`;
    return { key: `tasks ${task.id}`, title: `${task.title} #${task.id}`, href, note };
  }
  const name = title === null ? `A ${event.table === "comments" ? "task" : "message"}` : `${title} #${event.recordId}`;
  const note = kind === "taskDeleted" || event.table === "messages" ? "Deleted" : "No longer available";
  return { key: `${event.table} ${event.recordId}`, title: name, href: null, note };
}
