import { type Row, raw, type Sql, sql } from "../../db/client.ts";
import { moveDocuments } from "../documents/moves.ts";
import type { Change } from "../kernel/change.ts";
import { unindex } from "../search/index/batch.ts";
import { unindexLabels } from "../work/task-labels.ts";
import { OPEN } from "../work/task-state.ts";
import type { Sweep } from "./sweep.ts";

/**
 * A run that has completed or was cancelled. A failed one has no `completedAt`, since it can be mended. A sub-workflow
 * goes after its parent. No event tells of any of this, or subscribers would take it for work.
 */

/** Of each kind, in one transaction. A run that has more takes several. */
const MOST_PARTS = 500;

const nodesOf = (ids: Sql): Sql => sql`ARRAY(SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ${ids})`;

function lockExpired({ db }: Change, oldIds: number[], cutoff: Date): Promise<{ id: number }[]> {
  const hasOpenChild = sql`
    SELECT FROM workflow_instances WHERE "parentNodeId" = ANY(${nodesOf(sql`run.id`)}) AND "completedAt" IS NULL`;
  const isStillDiscussed = sql`
    SELECT FROM tasks task WHERE "workflowInstanceId" = run.id AND (
      EXISTS (SELECT FROM comments WHERE "taskId" = task.id AND "updatedAt" >= ${cutoff} OFFSET 0)
      OR EXISTS (SELECT FROM tasks WHERE "parentId" = task.id AND ${OPEN} OFFSET 0))`;
  // A schedule that skips overlaps goes by its latest run, and would stop for good at an unfinished one before that.
  const ofSchedule = sql`SELECT FROM workflow_instances WHERE "templateId" = run."templateId" AND "scheduledBy" = run."scheduledBy"`;
  const coversUnfinished = sql`
    "scheduledBy" IS NOT NULL AND NOT EXISTS (${ofSchedule} AND id > run.id) AND EXISTS (${ofSchedule} AND "completedAt" IS NULL)`;
  return db.$queryRaw`
    SELECT id FROM workflow_instances run
    WHERE id = ANY(${oldIds}::int[]) AND "completedAt" < ${cutoff} AND "parentNodeId" IS NULL
      AND NOT EXISTS (${hasOpenChild}) AND NOT EXISTS (${isStillDiscussed} OFFSET 0) AND NOT (${coversUnfinished})
    FOR UPDATE SKIP LOCKED`;
}

/** With their comments. Their documents and subtasks stay, by themselves. Returns how many there were. */
async function removeSomeTasks(tx: Change, ofRuns: Sql): Promise<number> {
  const tasks = await tx.db.$queryRaw<Pick<Row.Task, "id" | "labels" | "statusId">[]>`
    SELECT id, labels, "statusId" FROM tasks WHERE "workflowInstanceId" = ${ofRuns} LIMIT ${MOST_PARTS} FOR UPDATE`;
  if (tasks.length === 0) return 0;
  const ids = tasks.map(({ id }) => id);
  const ofTasks = sql`ANY(${ids}::int[])`;
  await moveDocuments(tx, sql`"taskId" = ${ofTasks}`, { taskId: null });
  unindexLabels(tx, tasks);
  tx.db.$executeWithNext(sql`UPDATE tasks SET "parentId" = NULL WHERE "parentId" = ${ofTasks}`);
  const comments = await tx.db.$queryRaw<
    { id: number }[]
  >`DELETE FROM comments WHERE "taskId" = ${ofTasks} RETURNING id`;
  tx.db.$executeWithNext(sql`DELETE FROM tasks WHERE id = ${ofTasks}`);
  await unindex(tx, "tasks", ids);
  await unindex(
    tx,
    "comments",
    comments.map(({ id }) => id),
  );
  return tasks.length;
}

async function remove(tx: Change, oldIds: number[], cutoff: Date): Promise<boolean> {
  const ids = (await lockExpired(tx, oldIds, cutoff)).map(({ id }) => id);
  if (ids.length === 0) return false;
  const ofRuns = sql`ANY(${ids}::int[])`;
  const ofNodes = sql`ANY(${nodesOf(ofRuns)})`;
  const removeSome = (table: string, which: Sql): Promise<number> => tx.db.$executeRaw`
    DELETE FROM ${raw(table)} WHERE ctid = ANY(ARRAY(SELECT ctid FROM ${raw(table)} WHERE ${which} LIMIT ${MOST_PARTS}))`;

  const removed = [
    await removeSome("workflow_calls", sql`"nodeId" = ${ofNodes}`),
    await removeSome("workflow_items", sql`"nodeId" = ${ofNodes}`),
    await removeSomeTasks(tx, ofRuns),
  ];
  if (removed.includes(MOST_PARTS)) return true;
  tx.db.$executeWithNext(sql`UPDATE workflow_instances SET "parentNodeId" = NULL WHERE "parentNodeId" = ${ofNodes}`);
  if ((await removeSome("workflow_nodes", sql`"workflowInstanceId" = ${ofRuns}`)) === MOST_PARTS) return true;
  tx.db.$executeWithNext(sql`DELETE FROM workflow_mendings WHERE "workflowInstanceId" = ${ofRuns}`);
  tx.db.$executeWithNext(sql`DELETE FROM workflow_instances WHERE id = ${ofRuns}`);
  await unindex(tx, "workflow_instances", ids);
  return true;
}

export const RUNS: Sweep = { table: "workflow_instances", madeAt: "createdAt", batch: 100, remove };
