import { type Row, type Sql, sql } from "../../db/client.ts";
import type { Audiences } from "../access/audiences.ts";
import type { Viewer } from "../kernel/caller.ts";
import { visibleTo } from "../kernel/policy.ts";
import { STATUS } from "../values/built-in.ts";
import { quote } from "../values/text.ts";
import { isBarred, notBarred } from "../work/task-offers.ts";
import { OPEN } from "../work/task-state.ts";
import type { NodeDefinition } from "./definition/definition.ts";
import { literalOf } from "./definition/expressions.ts";

/** The sentences of `waitingOn`: who or what can move a node, and until when. */

export type WaitingTask = Pick<
  Row.Task,
  "id" | "assigneeId" | "candidateRoleId" | "serviceId" | "barredIds" | "claimedByRunner" | "workflowInstanceId"
> & {
  dueDate: string | null;
  heldEventId: number | null;
  /** The first few of those that the viewer sees. */
  openSubtaskIds: number[];
  /** Where it is in progress with an agent who has had the last word in its thread. */
  unansweredCommentId: number | null;
};

export interface Situation extends People {
  node: Row.WorkflowNode;
  definition: NodeDefinition;
  instanceStatus: string;
  now: Date;
}

/** What is known of those who could move a task. */
export interface People {
  nameOfUser: (id: number) => string;
  nameOfRole: (id: number) => string;
  audiences: Audiences;
  /** The daily token budget of a user who has too little of it left. */
  spentBudgetOf: (userId: number) => number | undefined;
  /** For an agent that is not connected, when it last was. */
  absenceOf: (userId: number) => { since: Date | null } | undefined;
  claimTimeoutSeconds: number;
}

const MOST_NAMED_SUBTASKS = 10;
/** A condition that is retried on the same values fails in the same way. */
const MEND =
  "If the expression is wrong, correct the workflow and migrate the run (migrateWorkflow); if a value is, correct that and retry.";

/** A `WaitingTask` as JSON, or null where the viewer does not see it. */
export const waitingTask = (viewer: Viewer, id: Sql): Sql => sql`(
  SELECT to_json(task) FROM (
    SELECT id, "assigneeId", "candidateRoleId", "serviceId", "barredIds", "claimedByRunner", "dueDate", "workflowInstanceId",
      (SELECT min("eventId") FROM held_events WHERE "agentIds" <> '{}' AND "taskId" = ANY(tasks.id || ARRAY(
        SELECT id FROM tasks subtask WHERE "parentId" = tasks.id AND NOT ${OPEN} AND ${visibleTo(viewer, "tasks")}))) AS "heldEventId",
      ARRAY(SELECT id FROM tasks subtask WHERE "parentId" = tasks.id AND ${OPEN} AND ${visibleTo(viewer, "tasks")}
        ORDER BY id LIMIT ${MOST_NAMED_SUBTASKS + 1}) AS "openSubtaskIds",
      (SELECT id FROM (SELECT * FROM comments WHERE "taskId" = tasks.id ORDER BY id DESC LIMIT 1) AS latest
        WHERE "statusId" = ${STATUS.in_progress} AND "authorId" = "assigneeId"
          AND (SELECT kind FROM users WHERE id = "authorId") = 'AGENT') AS "unansweredCommentId"
    FROM tasks WHERE id = ${id} AND ${visibleTo(viewer, "tasks")}) AS task)`;

const PAUSED = "The workflow is paused: nothing starts and no timer fires until resumeWorkflow.";

/** `own` is what the node itself waits for. That of a sub-workflow may say already that it is paused. */
export function withStateOfRun({ node, instanceStatus }: Situation, own: string): string {
  if (instanceStatus === "paused") return own.endsWith(PAUSED) ? own : `${own} ${PAUSED}`;
  if (instanceStatus === "failed" && node.status !== "failed") {
    return `${own} The workflow has failed at another node: nothing starts and no timer fires until that is retried.`;
  }
  return own;
}

const quoted = (error: string | null): string => JSON.stringify(error?.slice(0, 500).toWellFormed());

export function retryReason({
  dueAt,
  retryCount,
  error,
}: {
  dueAt: Date;
  retryCount: number;
  error: string | null;
}): string {
  return `Waiting until ${dueAt.toISOString()} for retry ${retryCount}, after the last attempt failed with ${quoted(error)}.`;
}

export function reasonForNode(situation: Situation, task: WaitingTask | null): string {
  const { node, definition } = situation;
  const { dueAt } = node;
  if (node.status === "failed") {
    const wait = `Failed with ${quoted(node.error)} and has no retry left. It waits for someone with workflow:intervene to retry it (retryWorkflowNode), or for the workflow to be cancelled.`;
    return definition.type === "condition" ? `${wait} ${MEND}` : wait;
  }
  if (node.status === "ready") return dueAt ? retryReason({ ...node, dueAt }) : "Ready to start.";
  if (definition.signal !== undefined)
    return `Waiting for the signal ${quote(definition.signal)} (signalWorkflow), with no deadline.`;
  if (definition.type === "task") return reasonForTask(situation, task, dueAt);
  if (definition.until) return `Waiting until ${dueAt?.toISOString()}.`;
  return `Waiting for its delay to end at ${dueAt?.toISOString()}.`;
}

export function reasonForTask(situation: Situation, task: WaitingTask | null, timesOutAt: Date | null): string {
  if (!task) return "Waiting for a task that has been moved to a service which you do not see.";
  const due = task.dueDate && new Date(task.dueDate);
  const dueDate = due && `${due <= situation.now ? "It is overdue: it was" : "It is"} due at ${due.toISOString()}.`;
  const timeout = timesOutAt && `It times out at ${timesOutAt.toISOString()}.`;
  const deadline = [dueDate, timeout].filter(Boolean).join(" ") || "It has no deadline.";
  return `${whatHoldsUp(situation, task, situation.definition)} ${deadline}`;
}

export function whatHoldsUp(people: People, task: WaitingTask, definition?: NodeDefinition): string {
  return [whoCanMove(people, task, definition), ...whatItWaitsFor(task), ...whatStopsAgents(people, task)].join(" ");
}

function* whatItWaitsFor({ openSubtaskIds, unansweredCommentId }: WaitingTask): Generator<string> {
  const named = openSubtaskIds.slice(0, MOST_NAMED_SUBTASKS).map((id) => `#${id}`);
  const more = openSubtaskIds.length > named.length ? " and more" : "";
  if (named.length > 0) yield `It waits for its subtask${named.length > 1 ? "s" : ""} ${named.join(", ")}${more}.`;
  else if (unansweredCommentId !== null) yield "That agent waits for an answer to its last comment on the task.";
}

function* whatStopsAgents(people: People, task: WaitingTask): Generator<string> {
  const { audiences, spentBudgetOf, absenceOf, claimTimeoutSeconds } = people;
  const { assigneeId, heldEventId } = task;
  if (heldEventId !== null) {
    yield `Its event ${heldEventId} is held at the hop limit, and wakes no agent until a person releases it (releaseEvent).`;
  }
  const until = "until 00:00 UTC, or until someone with agent:manage raises it.";
  const budget = assigneeId === null ? undefined : spentBudgetOf(assigneeId);
  if (budget !== undefined) yield `That agent's daily token budget of ${budget} is spent, ${until}`;
  const free = assigneeId === null ? notBarred(task, audiences.of(task)) : [];
  if (free.length > 0 && free.every((id) => spentBudgetOf(id) !== undefined))
    yield `The daily token budget of each of them is spent, ${until}`;

  const absence = assigneeId === null ? undefined : absenceOf(assigneeId);
  if (absence) {
    yield `That agent is not connected, and ${absence.since ? `was last seen at ${absence.since.toISOString()}` : "never has been"}.`;
    if (task.claimedByRunner && task.openSubtaskIds.length === 0)
      yield `The task goes back on offer once the agent has been away for ${claimTimeoutSeconds} s.`;
  }
  if (free.length > 0 && free.every(absenceOf)) yield "Each of them is an agent that is not connected.";
}

function whoCanMove(
  { nameOfUser, nameOfRole, audiences }: People,
  task: WaitingTask,
  definition?: NodeDefinition,
): string {
  const { id, assigneeId, candidateRoleId } = task;
  const reassign = `someone with ${task.workflowInstanceId === null ? "task:update" : "workflow:intervene"} can assign it`;
  if (assigneeId !== null) {
    const name = nameOfUser(assigneeId);
    return isBarred(task, assigneeId)
      ? `Task ${id} is assigned to ${name}, whom notBy rules out, so nobody can complete it; ${reassign} to another user.`
      : `Waiting for ${name} to complete task ${id}.`;
  }
  if (candidateRoleId === null) {
    const named = definition?.assignee && literalOf(definition.assignee);
    const why = definition?.assignee
      ? ` (its assignee${named ? ` ${quote(named)}` : ""} was deleted or gave it up)`
      : "";
    return `Task ${id} has no assignee${why}. Waiting for anyone with task:update to claim it.`;
  }
  const role = nameOfRole(candidateRoleId);
  const holders = audiences.of(task);
  const remedy = `so nobody but an admin can claim it; give the role to another user, or ${reassign}.`;
  if (audiences.holdersOf(candidateRoleId).length === 0)
    return `Task ${id} is offered to the ${role}, which has no holder, ${remedy}`;
  if (holders.length === 0)
    return `Task ${id} is offered to the ${role}, but no holder sees its service, so nobody but an admin can claim it; add one to the service, or ${reassign}.`;
  const free = notBarred(task, holders).length;
  if (free === 0) return `Task ${id} is offered to the ${role}, but notBy rules out every holder, ${remedy}`;
  return `Waiting for a holder of the ${role} to claim task ${id} (${free} can).`;
}
