import { type Row, rowsOf, type Sql, sql } from "../../db/client.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { parseFirst } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import { STATUS } from "../values/built-in.ts";
import { labelKey } from "../values/labels.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { parseText } from "../values/text.ts";

/** A task holds its labels. The table `task_labels` repeats them, so that they can be looked up. */

type Labelled = Pick<Row.Task, "id" | "labels" | "statusId">;

const entriesOf = (tasks: Labelled[]): Row.TaskLabel[] =>
  tasks.flatMap(({ id, labels, statusId }) =>
    labels.map((label) => ({ label, statusId: statusId ?? STATUS.open, taskId: id })),
  );

export function indexLabels(tx: Change, tasks: Labelled[]): void {
  const entries = entriesOf(tasks);
  if (entries.length > 0)
    tx.db.$executeWithNext(sql`INSERT INTO task_labels SELECT * FROM ${rowsOf("task_labels", entries)}`);
}

export function unindexLabels(tx: Change, tasks: Labelled[]): void {
  for (const { id, labels, statusId } of tasks) {
    if (labels.length > 0)
      tx.db.$executeWithNext(sql`
        DELETE FROM task_labels WHERE label = ANY(${labels}::text[]) AND "statusId" = ${statusId ?? STATUS.open} AND "taskId" = ${id}`);
  }
}

export const parseLabelKey = (written: string): string => labelKey(parseText(written, "label"));

/** The ids of the tasks that have a label and a status. */
export const labelledIn = (label: string, statusId: Sql): Sql =>
  sql`SELECT "taskId" AS id FROM task_labels WHERE label = ${parseLabelKey(label)} AND "statusId" = ${statusId}`;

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
