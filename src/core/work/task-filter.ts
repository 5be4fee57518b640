import { join, raw, type Sql, sql } from "../../db/client.ts";
import type { Caller } from "../kernel/caller.ts";
import { visibleTo } from "../kernel/policy.ts";
import { seesService } from "../kernel/sight.ts";
import { parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { parsePriority } from "../values/priority.ts";
import { parseText } from "../values/text.ts";
import { parseLabelKey } from "./task-labels.ts";
import { claimableBy } from "./task-offers.ts";
import { OPEN, STATUS_ID } from "./task-state.ts";

export interface TaskFilter {
  assigneeId?: Maybe<string>;
  assigned?: Maybe<boolean>;
  createdById?: Maybe<string>;
  serviceId?: Maybe<string>;
  parentId?: Maybe<string>;
  statusId?: Maybe<string>;
  statusCode?: Maybe<string>;
  label?: Maybe<string>;
  priority?: Maybe<string>;
  open?: Maybe<boolean>;
  overdue?: Maybe<boolean>;
  claimable?: Maybe<boolean>;
  text?: Maybe<string>;
}

/** As the indexes have them, where -1 stands for none. */
export const ASSIGNEE = raw(`coalesce("assigneeId", -1)`);
export const SERVICE = raw(`coalesce("serviceId", -1)`);

export function matching(caller: Caller, filter: TaskFilter, now: Date): Sql {
  const conditions = [sql`true`];
  const require = (condition: Sql, wanted = true): number =>
    conditions.push(wanted ? condition : sql`(${condition}) IS NOT TRUE`);

  const assigneeId = parseOptionalId(filter.assigneeId, "assignee");
  const createdById = parseOptionalId(filter.createdById, "user");
  const serviceId = parseOptionalId(filter.serviceId, "service");
  const parentId = parseOptionalId(filter.parentId, "parent task");
  const statusId = parseOptionalId(filter.statusId, "status");
  if (typeof assigneeId === "number") require(sql`${ASSIGNEE} = ${assigneeId}`);
  if (typeof filter.assigned === "boolean") require(sql`${ASSIGNEE} = -1`, !filter.assigned);
  if (typeof createdById === "number") require(sql`"createdById" = ${createdById}`);
  if (typeof serviceId === "number")
    require(seesService(caller, serviceId) ? sql`${SERVICE} = ${serviceId}` : sql`false`);
  if (typeof parentId === "number")
    require(sql`"parentId" = (SELECT id FROM tasks WHERE id = ${parentId} AND ${visibleTo(caller, "tasks")})`);
  if (typeof statusId === "number") require(sql`${STATUS_ID} = ${statusId}`);
  if (filter.statusCode) {
    require(
      sql`"statusId" = (SELECT id FROM task_statuses WHERE code = ${parseText(filter.statusCode, "statusCode")})`,
    );
  }
  if (filter.label) require(sql`${parseLabelKey(filter.label)} = ANY(labels)`);
  if (filter.priority) require(raw(`priority = '${parsePriority(filter.priority)}'`));
  if (typeof filter.open === "boolean") require(OPEN, filter.open);
  if (typeof filter.overdue === "boolean") require(sql`"dueDate" <= ${now} AND ${OPEN}`, filter.overdue);
  if (typeof filter.claimable === "boolean") require(claimableBy(caller), filter.claimable);
  if (filter.text) {
    const text = parseText(filter.text, "text");
    require(sql`(strpos(lower(title), lower(${text})) > 0 OR strpos(lower(content), lower(${text})) > 0)`);
  }
  return join(conditions, " AND ");
}
