import { ArpError, type Schema, type Selected } from "../client/index.ts";
import type { Desk } from "./job.ts";

/** The subtasks of a task that the agent has, and whether it is to wait for them. */

const BRIEF = { id: true, isOpen: true, statusId: true, assigneeId: true } as const;
const RESULT = { title: true, output: true, failureReason: true } as const;
export const MOST_SHOWN_SUBTASKS = 50;
const MOST_ITEMS = 1000;

export type Subtask = Selected<Schema.Task, typeof BRIEF> & Partial<Selected<Schema.Task, typeof RESULT>>;

/** The latest, oldest first. Where their results are too large to read together, they come without. */
export async function readSubtasks(desk: Desk, parentId: string): Promise<Subtask[]> {
  const $ = { filter: { parentId }, first: MOST_SHOWN_SUBTASKS, order: "NEWEST_FIRST" } as const;
  const read = await desk
    .tryCall((arp, options) => arp.query({ tasks: { $, ...BRIEF, ...RESULT } }, options))
    .catch((error) => {
      if (!(error instanceof ArpError && error.code === "LIMIT_EXCEEDED")) throw error;
      return desk.tryCall((arp, options) => arp.query({ tasks: { $, ...BRIEF } }, options));
    });
  return read?.tasks.toReversed() ?? [];
}

/**
 * Whether the closing of a subtask is sure to wake the agent for this task: one that it gave to others is still open, or
 * word of one waits in its inbox. Of many closings, only the last is therefore acted on.
 */
export async function awaitsSubtasks(desk: Desk, parentId: string): Promise<boolean> {
  const { id: me } = desk.kit.me;
  const $ = { filter: { parentId, createdById: me, open: true }, first: MOST_ITEMS };
  const open = await desk.tryCall((arp, options) =>
    arp.query({ tasks: { $, assigneeId: true, workflowInstanceId: true } }, options),
  );
  if (open?.tasks.some(({ assigneeId, workflowInstanceId }) => assigneeId !== me && workflowInstanceId === null))
    return true;

  // In this order, since a subtask that closes between the two reads has its item by the second.
  const wanted = { only: ["taskClosed"], first: MOST_ITEMS };
  const closings = { $: wanted, id: true, task: { parent: { id: true } } } as const;
  const { inbox } = await desk.call((arp, options) => arp.query({ inbox: closings }, options));
  return inbox.some(({ id, task }) => task?.parent?.id === parentId && !desk.heldItemIds.has(id));
}
