import { type Row, sql } from "../../db/client.ts";
import { lockFirst } from "../../db/group/shared.ts";
import { readAudiences } from "../access/audiences.ts";
import type { Change } from "../kernel/change.ts";
import type { Operation } from "../kernel/event.ts";
import type { Notice } from "../kernel/log.ts";
import { isOnOffer, notBarred } from "./task-offers.ts";
import { isOpen } from "./task-state.ts";

/** The event of a change to a task, and who hears of it. */

export interface TaskChange {
  before: Row.Task | null;
  after: Row.Task | null;
}

/**
 * Changes that put a task on offer share this lock, and one that lets a user claim more takes it alone. Side by side,
 * each would miss what the other has not yet committed, and the user would never hear of the task.
 */
export const OFFERS_LOCK = 0x6172_7003;

export async function logTasks(tx: Change, changes: TaskChange[]): Promise<void> {
  const offers = changes.filter(widensOffer).flatMap(({ before, after }) => [before, after].filter(isOffer));
  if (offers.length > 0) await lockFirst(tx.db, sql`SELECT pg_advisory_xact_lock_shared(${OFFERS_LOCK})`);
  const audiences = await readAudiences(tx.db, offers);
  const audienceOf = (task: Row.Task | null): number[] => (isOffer(task) ? audiences.of(task) : []);
  const newlyOfferedTo = ({ before, after }: TaskChange): number[] => {
    const earlier = new Set(audienceOf(before));
    return audienceOf(after).filter((userId) => !earlier.has(userId));
  };
  for (const each of changes) logTask(tx, each, widensOffer(each) ? newlyOfferedTo(each) : []);
}

const isOffer = (task: Row.Task | null): task is Row.Task =>
  task !== null && task.candidateRoleId !== null && isOnOffer(task);

/** Whether it puts the task on offer to a role, or moves it to where other holders of that may see it. */
const widensOffer = ({ before, after }: TaskChange): boolean =>
  isOffer(after) &&
  (!isOffer(before) || before.serviceId !== after.serviceId || before.candidateRoleId !== after.candidateRoleId);

/** Those who gave it to someone else. A workflow's task is the run's doing, whoever started that. */
export function giversOf({ createdById, assignedById, assigneeId, workflowInstanceId }: Row.Task): number[] {
  if (workflowInstanceId !== null) return [];
  return [...new Set([createdById, assignedById ?? createdById])].filter((userId) => userId !== assigneeId);
}

/**
 * Whether an agent is closing a subtask that it had given out, such as one that was handed back to it. It waits for that
 * closing, so it hears of it although it is its own doing.
 */
function endsOwnWait({ origin }: Change, task: Row.Task): boolean {
  const wasGivenOut = task.assigneeId !== task.createdById || task.assignedById !== null;
  const byAgent = origin.hops > 0 && origin.actorId === task.createdById;
  return task.parentId !== null && task.workflowInstanceId === null && wasGivenOut && byAgent;
}

/** `offeredTo` are those to whom the change has put the task on offer. */
export function logTask(tx: Change, { before, after }: TaskChange, offeredTo: number[] = []): void {
  const task = after ?? before;
  if (!task) return;
  const operation: Operation = !before ? "CREATE" : after ? "UPDATE" : "DELETE";
  const kind = !before ? "taskCreated" : after ? "taskUpdated" : "taskDeleted";
  const audience = task.assigneeId === null ? [] : [task.assigneeId];

  const notices: Notice[] = audience.map((userId) => ({ userId, kind }));
  const previous = before?.assigneeId === task.assigneeId ? null : before?.assigneeId;
  if (previous) notices.push({ userId: previous, kind: "taskUnassigned" });
  // Whom a person takes off a task is not offered it again. Where the server does, they may be the only one to do it.
  for (const userId of notBarred(task, offeredTo)) {
    if (userId !== previous || tx.origin.actorId === null) notices.push({ userId, kind: "taskOffered" });
  }
  const closes = before !== null && isOpen(before) && !isOpen(task);
  if (closes) for (const userId of giversOf(task)) notices.push({ userId, kind: "taskClosed" });
  // Whoever finishes one step may own the next. That task is the workflow's doing, and they must hear of it.
  const wakesActor = !before && task.workflowInstanceId !== null;
  const place = { serviceId: task.serviceId, guestId: task.assigneeId };
  const wakesParent = closes && endsOwnWait(tx, task);
  tx.log("tasks", operation, task, {
    notices: wakesParent
      ? [
          ...notices.filter(({ userId }) => userId !== task.createdById),
          { userId: task.createdById, kind: "taskClosed" },
        ]
      : notices,
    audience,
    wakesActor: wakesActor || wakesParent,
    place,
    workflowInstanceId: task.workflowInstanceId,
  });
}
