import { isObject } from "../core/values/json.ts";
import type { Desk } from "./job.ts";
import type { TaskInFull } from "./task-text.ts";

/** What the agent has written, read from the log, which also knows of a call whose answer was lost. */

export interface SentMessage {
  id: number;
  content: string;
  receivers: string[];
  /** Whether it was sent for the items in hand, in this run or an earlier one. */
  isForLease: boolean;
  isAbout(task: TaskInFull): boolean;
}

export const isQuestion = (text: string): boolean => /[?？؟]/.test(text);

/** Newest first. The actions of an account of kind HUMAN have no cause, so there the time has to tell. */
export async function sentMessages(desk: Desk): Promise<SentMessage[]> {
  const { kit, lease, beganAt } = desk;
  const $ = { filter: { table: "messages", actorId: kit.me.id }, first: 100, order: "NEWEST_FIRST" } as const;
  const cause = { id: true, table: true, recordId: true } as const;
  const { events } = await desk.call((arp, options) =>
    arp.query({ events: { $, operation: true, record: true, createdAt: true, cause } }, options),
  );
  const hasCauses = kit.me.kind === "AGENT";
  return events.flatMap(({ operation, record, cause, createdAt }) => {
    if (operation !== "CREATE" || !isObject(record)) return [];
    const isAfter = (time: string | undefined): boolean =>
      time !== undefined && Date.parse(createdAt) >= Date.parse(time);
    const isAbout = (table: string, records: { id: string }[]): boolean =>
      cause?.table === table && records.some(({ id }) => id === cause.recordId);
    return {
      id: Number(record.id),
      content: String(record.content),
      receivers: record.receivers as string[],
      isForLease: hasCauses ? lease.items.some((item) => item.event.id === cause?.id) : isAfter(beganAt),
      isAbout: ({ task, subtasks, thread }: TaskInFull) =>
        hasCauses
          ? isAbout("tasks", [task, ...subtasks]) || isAbout("comments", thread.comments)
          : isAfter(task.createdAt) && !isAfter(task.updatedAt),
    };
  });
}
