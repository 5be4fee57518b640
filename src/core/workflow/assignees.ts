import { type Queries, sql } from "../../db/client.ts";
import { lookUp, sharedRead } from "../../db/group/shared.ts";
import { emailKey } from "../access/emails.ts";
import { readHolders } from "../access/principals.ts";
import { parseId } from "../values/ids.ts";
import { badInput } from "../values/refusal.ts";
import { suggestion } from "../values/suggest.ts";
import { quote } from "../values/text.ts";
import { type Definition, nodeOf, withMembers } from "./definition/definition.ts";
import { literalOf } from "./definition/expressions.ts";
import type { OpenTask } from "./engine/state.ts";

/** Looks up what a definition's `assignee` names: a user id, an email, or `role:<name>`. */

export interface Assignment {
  assigneeId: number | null;
  candidateRoleId: number | null;
}

const roleNameIn = (assignee: string): string | null =>
  assignee.startsWith("role:") ? assignee.slice(5).trim() : null;
const idIn = (assignee: string): number | null => (/^\d+$/.test(assignee) ? parseId(assignee, "user") : null);

const missing = (assignee: string): string =>
  `${quote(assignee)} does not exist as a ${roleNameIn(assignee) === null ? "user" : "role"}`;

/** The ids of the users who are named, by id and by `emailKey`. */
const findUsers = sharedRead(async (db, asks: string[][]) => {
  const names = [...new Set(asks.flat())];
  const users = await db.$queryRaw<{ id: number; emailKey: string }[]>`
    SELECT id, "emailKey" FROM users WHERE "deletedAt" IS NULL
      AND (id = ANY(${names.flatMap((name) => idIn(name) ?? [])}::int[]) OR "emailKey" = ANY(${names.map(emailKey)}::text[]))
    FOR KEY SHARE`;
  const ids = new Map<string | number, number>();
  for (const { id, emailKey } of users) ids.set(id, id).set(emailKey, id);
  return asks.map(() => ids);
});

/** Those that exist, held against deletion until the transaction ends. At most two statements. */
export async function findAssignees(db: Queries, assignees: string[]): Promise<Map<string, Assignment>> {
  const names = [...new Set(assignees)];
  const roleNames = names.flatMap((name) => roleNameIn(name) ?? []);
  const userNames = names.filter((name) => roleNameIn(name) === null);
  const found = new Map<string, Assignment>();

  if (userNames.length > 0) {
    const ids = await findUsers(db, userNames);
    for (const name of userNames) {
      const assigneeId = ids.get(idIn(name) ?? emailKey(name));
      if (assigneeId) found.set(name, { assigneeId, candidateRoleId: null });
    }
  }
  if (roleNames.length > 0) {
    const roles = await lookUp<{ id: number; name: string }>(
      db,
      sql`SELECT id, name FROM roles WHERE name = ANY(${roleNames}::text[]) FOR KEY SHARE`,
    );
    const ids = new Map<string | null, number>(roles.map((role) => [role.name, role.id]));
    for (const name of names) {
      const candidateRoleId = ids.get(roleNameIn(name));
      if (candidateRoleId) found.set(name, { assigneeId: null, candidateRoleId });
    }
  }
  return found;
}

const NOBODY: Assignment = { assigneeId: null, candidateRoleId: null };

/** Whom a task goes to, of those that were found, or why it cannot be made. */
export function assignmentOf(
  { assignee, literalAssignee }: Pick<OpenTask, "assignee" | "literalAssignee">,
  found: ReadonlyMap<string, Assignment>,
): Assignment | string {
  if (assignee === null) return NOBODY;
  // A user deleted since the start leaves the task unassigned, as they do the tasks that they already had.
  const isDeletedUser = literalAssignee && roleNameIn(assignee) === null;
  return found.get(assignee) ?? (isDeletedUser ? NOBODY : `assignee ${missing(assignee)}`);
}

/** Those whom the nodes right after this one name outright. Asking for them beside the nodes saves a round trip. */
export function assigneesAfter(definition: Definition, key: string): string[] {
  return nodeOf(definition, key).dependents.flatMap((next) => literalOf(nodeOf(definition, next).assignee ?? []) || []);
}

/** Refuses a start that would reach a step with nobody behind it. Returns those that it found. */
export async function requireLiteralAssignees(
  db: Queries,
  definition: Definition,
  verb = "start",
): Promise<Map<string, Assignment>> {
  const literals = literalAssigneesOf(definition);
  const found = await findAssignees(
    db,
    literals.map(({ name }) => name),
  );
  const problems = literals
    .filter(({ name }) => !found.has(name))
    .map(({ key, field, name }) => `node ${quote(key)}: ${field} ${missing(name)}`);
  if (problems.length > 0) throw badInput(`cannot ${verb} the workflow: ${problems.slice(0, 20).join("; ")}`);
  return found;
}

function literalAssigneesOf(definition: Definition): { key: string; field: string; name: string }[] {
  return [...definition.nodes.values()].flatMap((node) =>
    withMembers(node).flatMap((each) =>
      (["assignee", "escalateTo"] as const).flatMap((field) => {
        const name = literalOf(each[field] ?? []);
        return name ? [{ key: node.key, field, name }] : [];
      }),
    ),
  );
}

/** The assignees that do not exist, and the roles that nobody holds. */
export async function absentAssignees(db: Queries, definition: Definition): Promise<[key: string, message: string][]> {
  const literals = literalAssigneesOf(definition);
  const found = await findAssignees(
    db,
    literals.map(({ name }) => name),
  );
  const holders = await readHolders(
    db,
    [...found.values()].flatMap(({ candidateRoleId }) => candidateRoleId ?? []),
  );
  const roles = literals.some(({ name }) => !found.has(name)) ? await db.role.findMany({ select: { name: true } }) : [];
  const roleNames = roles.map(({ name }) => `role:${name}`);
  return literals.flatMap(({ key, field, name }): [string, string][] => {
    const roleId = found.get(name)?.candidateRoleId;
    if (roleId === undefined) {
      // A role's name that lacks its prefix reads as a user's.
      const hint = name.includes("@") ? "" : suggestion(`role:${roleNameIn(name) ?? name}`, roleNames);
      return [[key, `${field} ${missing(name)}${hint}`]];
    }
    const isHeld = roleId === null || (holders.get(roleId)?.length ?? 0) > 0;
    return isHeld ? [] : [[key, `${field} ${quote(name)} has no holder, so its task would be offered to nobody`]];
  });
}
