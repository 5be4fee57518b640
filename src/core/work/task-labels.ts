import { type Row, rowsOf, type Sql, sql } from "../../db/client.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { parseFirst } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import { labelKey } from "../values/labels.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";

/** A task holds its labels. The table `task_labels` repeats them, so that they can be looked up. */

type Labelled = Pick<Row.Task, "id" | "labels">;

const entriesOf = (tasks: Labelled[]): Row.TaskLabel[] =>
  tasks.flatMap(({ id, labels }) => labels.map((label) => ({ label, taskId: id })));

export function indexLabels(tx: Change, tasks: Labelled[]): void {
  const entries = entriesOf(tasks);
  if (entries.length > 0)
    tx.db.$executeWithNext(sql`INSERT INTO task_labels SELECT * FROM ${rowsOf("task_labels", entries)}`);
}

export function unindexLabels(tx: Change, tasks: Labelled[]): void {
  for (const { id, labels } of tasks) {
    if (labels.length > 0)
      tx.db.$executeWithNext(sql`DELETE FROM task_labels WHERE label = ANY(${labels}::text[]) AND "taskId" = ${id}`);
  }
}

export const hasLabel = (label: string): Sql =>
  sql`id IN (SELECT "taskId" FROM task_labels WHERE label = ${labelKey(label)})`;

/** The labels of the tasks that the caller sees. It leaps from each label to the next, however many tasks have it. */
export async function listLabels(ctx: Context, text: Maybe<string>, first: Maybe<number>): Promise<string[]> {
  const caller = requirePermission(ctx, "task:read");
  const rows = await ctx.core.db.$queryRaw<{ label: string }[]>`
    WITH RECURSIVE used AS (
      SELECT min(label) AS label FROM task_labels
      UNION ALL SELECT (SELECT min(label) FROM task_labels WHERE label > used.label) FROM used WHERE label IS NOT NULL
    )
    SELECT label FROM used, LATERAL (
      SELECT FROM task_labels entry, LATERAL (
        SELECT FROM tasks WHERE id = entry."taskId" AND ${visibleTo(caller, "tasks")} OFFSET 0) AS task
      WHERE entry.label = used.label LIMIT 1
    ) AS seen
    WHERE strpos(lower(label), lower(${labelKey(text ?? "")})) > 0
    ORDER BY lower(label), label LIMIT ${parseFirst(first) ?? LIMITS.first}`;
  return rows.map(({ label }) => label);
}
