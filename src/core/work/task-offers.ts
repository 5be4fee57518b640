import { empty, join, type Row, type Sql, sql } from "../../db/client.ts";
import { holds, isOneself, type Principal, type Viewer } from "../kernel/caller.ts";
import { ROLE } from "../values/built-in.ts";
import { conflict, forbidden, type Refusal } from "../values/refusal.ts";
import { alreadyClosed } from "./task-lock.ts";
import { isOpen, OPEN } from "./task-state.ts";

/** Who may claim a task that they see. Each part of the rule stands here once: for a row, for a query, and as a refusal. */

type Offer = Pick<Row.Task, "assigneeId" | "candidateRoleId" | "barredIds" | "statusId" | "releasedById">;

interface Requirement {
  isMet(user: Principal, task: Offer): boolean;
  asSql(user: Principal): Sql;
  refusal(user: Principal, task: Row.Task): Refusal;
}

export const isBarred = (task: Pick<Offer, "barredIds">, userId: number): boolean => task.barredIds.includes(userId);

/** Those of these users whom the task's `notBy` does not rule out. */
export const notBarred = (task: Pick<Offer, "barredIds">, userIds: number[]): number[] =>
  userIds.filter((userId) => !isBarred(task, userId));

export const holdsRoleOf = (user: Principal, { candidateRoleId }: Offer): boolean =>
  candidateRoleId !== null && user.roleIds.includes(candidateRoleId);

/** Whether it is the user's, or on offer to a role of theirs. */
export const isToDo = (user: Viewer, task: Offer): boolean =>
  task.assigneeId === null ? holdsRoleOf(user, task) : isOneself(user, task.assigneeId);

/** Whether it waits for somebody to claim it. */
export const isOnOffer = (task: Offer): boolean => task.assigneeId === null && isOpen(task);
export const ON_OFFER = sql`"assigneeId" IS NULL AND ${OPEN}`;

/** A task is for the holders of its role and, where it has none, for those who may update tasks. Whoever gave it up can take it back. */
const FOR_THE_USER: Requirement = {
  isMet: (user, task) =>
    task.releasedById === user.id ||
    (task.candidateRoleId === null ? holds(user, "task:update") : holdsRoleOf(user, task)),
  asSql: (user) =>
    sql`("candidateRoleId" = ANY(${user.roleIds}::int[]) OR "releasedById" = ${user.id} ${holds(user, "task:update") ? sql`OR "candidateRoleId" IS NULL` : empty})`,
  refusal: (_, { id, candidateRoleId }) =>
    forbidden(
      candidateRoleId === null
        ? "missing task:update permission"
        : `task ${id} is offered to a role that you do not hold`,
    ),
};

const NOT_BARRED: Requirement = {
  isMet: (user, task) => !isBarred(task, user.id),
  asSql: (user) => sql`${user.id} <> ALL("barredIds")`,
  refusal: () => forbidden("you completed an earlier step, so this step's notBy leaves it to someone else"),
};

// Also the caller's own task is refused: two processes of one agent must not both think that they won.
const STILL_ON_OFFER: Requirement = {
  isMet: (_, task) => isOnOffer(task),
  asSql: () => ON_OFFER,
  refusal: (user, task) =>
    isOpen(task)
      ? conflict(
          `task ${task.id} is already claimed by ${task.assigneeId === user.id ? "you" : `user ${task.assigneeId}`}`,
        )
      : alreadyClosed(task),
};

const REQUIREMENTS = [FOR_THE_USER, NOT_BARRED, STILL_ON_OFFER];

function enforce(requirement: Requirement, user: Principal, task: Row.Task): void {
  if (!requirement.isMet(user, task)) throw requirement.refusal(user, task);
}

export const isClaimable = (user: Principal, task: Offer): boolean =>
  REQUIREMENTS.every((requirement) => requirement.isMet(user, task));

/** The tasks that are on offer to a user, as a condition on the table. */
export function claimableBy(user: Principal): Sql {
  return join(
    REQUIREMENTS.map((requirement) => requirement.asSql(user)),
    " AND ",
  );
}

/** An admin may also claim, by its id, a task that is on offer to another role. */
export function requireClaimable(user: Principal, task: Row.Task): void {
  const stepsIn = task.candidateRoleId !== null && user.roleIds.includes(ROLE.admin);
  for (const requirement of REQUIREMENTS) {
    if (!(stepsIn && requirement === FOR_THE_USER)) enforce(requirement, user, task);
  }
}

export function requireNotBarred(user: Principal, task: Row.Task): void {
  enforce(NOT_BARRED, user, task);
}
