import { type Queries, type Row, type Sql, sql } from "../../db/client.ts";
import { requireHolding, requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { parseFirst } from "../kernel/paging.ts";
import { lockVisible } from "../kernel/rows.ts";
import { seesService } from "../kernel/sight.ts";
import { type PermissionCode, ROLE } from "../values/built-in.ts";
import { parseId } from "../values/ids.ts";
import { LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { mentionsIn } from "../values/references.ts";
import { found, overLimit } from "../values/refusal.ts";
import { parseText } from "../values/text.ts";

/** Whom a comment reaches. The conditions are on the table of users. */

const SUGGESTIONS = 20;

const holding = (code: PermissionCode): Sql => sql`EXISTS (
  SELECT FROM role_permissions JOIN permissions ON permissions.id = "permissionId"
  WHERE code = ${code} AND ("roleId" = ${ROLE.everyone} OR "roleId" IN (SELECT "roleId" FROM user_roles WHERE "userId" = users.id)))`;

function seeing({ serviceId, assigneeId }: Row.Task): Sql {
  const inSight =
    serviceId === null
      ? sql`true`
      : sql`users.id = ${assigneeId} OR ${holding("service:audit")}
        OR (SELECT visibility FROM services WHERE id = ${serviceId}) = 'OPEN'
        OR users.id IN (SELECT "userId" FROM service_members WHERE "serviceId" = ${serviceId})`;
  return sql`"deletedAt" IS NULL AND ${holding("task:read")} AND (${inSight})`;
}

const takingPartIn = ({ id, createdById, assigneeId }: Row.Task): Sql =>
  sql`ARRAY(SELECT DISTINCT "authorId" FROM comments WHERE "taskId" = ${id}) || ${[createdById, assigneeId ?? createdById]}::int[]`;

export function parseMentions(content: string): string[] {
  const emails = mentionsIn(content);
  if (emails.length > LIMITS.mentions) throw overLimit(`a comment is over the limit of ${LIMITS.mentions} mentions`);
  return emails;
}

/** An address that nobody has is only text. */
export async function findMentioned(db: Queries, emails: string[]): Promise<number[]> {
  if (emails.length === 0) return [];
  const where = { emailKey: { in: emails } };
  return (await db.user.findMany({ where, select: { id: true }, orderBy: { id: "asc" } })).map(({ id }) => id);
}

/** People who take part in the task or are mentioned, and agents only as its assignee or by a mention. All must see it. */
export async function whoHears(db: Queries, task: Row.Task, mentionedIds: number[]): Promise<number[]> {
  const users = await db.$queryRaw<{ id: number }[]>`
    SELECT id FROM users WHERE id = ANY(${takingPartIn(task)} || ${mentionedIds}::int[]) AND ${seeing(task)}
      AND (kind = 'HUMAN' OR id = ${task.assigneeId} OR id = ANY(${mentionedIds}::int[])) ORDER BY id`;
  return users.map(({ id }) => id);
}

/** Those who take part in the task come first. A guest gets only them, since the others would tell who is in its service. */
export async function listMentionable(
  ctx: Context,
  { taskId, text, first }: { taskId: string; text?: Maybe<string>; first?: Maybe<number> },
): Promise<Row.User[]> {
  const caller = requirePermission(ctx, "task:read");
  requireHolding(caller, "user:read");
  const { db } = ctx.core;
  const task = found(await lockVisible<Row.Task>(db, caller, "tasks", parseId(taskId, "task"), "read"), "task");
  const takesPart = sql`id = ANY(${takingPartIn(task)})`;
  return db.$queryRaw`
    SELECT * FROM users
    WHERE strpos(lower(concat(name, ' ', email)), lower(${parseText(text ?? "", "text").trim()})) > 0
      AND ${seesService(caller, task.serviceId) ? sql`true` : takesPart} AND ${seeing(task)}
    ORDER BY ${takesPart} DESC, lower(coalesce(name, email)), id LIMIT ${parseFirst(first) ?? SUGGESTIONS}`;
}
