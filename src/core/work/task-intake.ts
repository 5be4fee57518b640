import { type Row, sql } from "../../db/client.ts";
import type { Caller } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Core } from "../kernel/context.ts";
import { NO_ORIGIN, type Origin } from "../kernel/origin.ts";
import { perServer } from "../kernel/per-server.ts";
import { seesService } from "../kernel/sight.ts";
import { STATUS } from "../values/built-in.ts";
import { logTask } from "./task-events.ts";
import { insertTasks, type NewTask } from "./task-store.ts";

interface Arrival {
  task: NewTask;
  origin: Origin;
  resolve(stored: Row.Task | null): void;
  reject(error: unknown): void;
}

const CHANGES_AT_ONCE = 2;
const LARGEST_GROUP = 50;
/** So that a group makes a small statement. */
const LONGEST_TEXT = 20_000;

/** A row that is being deleted counts as missing, so that no group waits for a lock. */
const REFERENCES_EXIST = sql`
  (given."assigneeId" IS NULL
    OR EXISTS (SELECT FROM users WHERE id = given."assigneeId" AND "deletedAt" IS NULL FOR KEY SHARE SKIP LOCKED))
  AND (given."serviceId" IS NULL
    OR EXISTS (SELECT FROM services WHERE id = given."serviceId" AND "deletedAt" IS NULL FOR KEY SHARE SKIP LOCKED))`;

/** Whether a task is small, and refers to nothing but what the group's statement checks. */
export function fitsInGroup(task: NewTask, caller: Caller): boolean {
  const { title, content, outputSchema, candidateRoleId, createdById, statusId } = task;
  const length = title.length + content.length + (outputSchema?.length ?? 0);
  return (
    seesService(caller, task.serviceId) &&
    length <= LONGEST_TEXT &&
    candidateRoleId === null &&
    task.parentId === null &&
    createdById === caller.id &&
    statusId === STATUS.open
  );
}

/**
 * Group commit for new tasks: those that arrive while others are being stored share the next change.
 * None is answered before that has committed.
 */
class TaskIntake {
  readonly #core: Core;
  readonly #waiting: Arrival[] = [];
  #underWay = 0;

  constructor(core: Core) {
    this.#core = core;
  }

  /** Null where its group refers to something that is missing, and so none of it was stored. */
  add(task: NewTask, origin: Origin): Promise<Row.Task | null> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ task, origin, resolve, reject });
      if (this.#underWay < CHANGES_AT_ONCE) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.#underWay++;
    while (this.#waiting.length > 0) {
      const group = this.#waiting.splice(0, LARGEST_GROUP);
      try {
        const stored = await change({ core: this.#core, caller: null }, (tx) => storeGroup(tx, group), NO_ORIGIN);
        for (const [index, { resolve }] of group.entries()) resolve(stored[index] ?? null);
      } catch (error) {
        for (const { reject } of group) reject(error);
      }
    }
    this.#underWay--;
  }
}

async function storeGroup(tx: Change, group: Arrival[]): Promise<Row.Task[]> {
  const stored = await insertTasks(
    tx,
    group.map(({ task }) => task),
    REFERENCES_EXIST,
  );
  for (const [index, { origin }] of group.entries()) {
    const after = stored[index];
    if (after) logTask(tx.withOrigin(origin, after.createdAt), { before: null, after });
  }
  return stored;
}

export const taskIntakeOf = perServer((core) => new TaskIntake(core));
