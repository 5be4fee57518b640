import type { Row } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { refuseDuplicate } from "../kernel/duplicates.ts";
import type { Operation } from "../kernel/event.ts";
import { perServer } from "../kernel/per-server.ts";
import { authenticatorOf } from "./authenticator.ts";
import { emailKey } from "./emails.ts";

export type NewUserRow = Pick<Row.User, "email" | "kind" | "passwordHash"> &
  Partial<Pick<Row.User, "name" | "description" | "dailyTokenBudget">>;

export async function insertUser(tx: Change, fields: NewUserRow, roleIds: number[]): Promise<Row.User> {
  const user = await refuseDuplicate(
    "failed to create user: email is already in use",
    tx.db.user.create({ data: { ...fields, emailKey: emailKey(fields.email), ...tx.stamps } }),
  );
  await setRoles(tx, user.id, roleIds);
  return logUser(tx, "CREATE", user);
}

/** Ends all of the user's tokens and links. */
export async function replacePassword(tx: Change, id: number, passwordHash: string): Promise<Row.User> {
  const data = { passwordHash, tokenVersion: { increment: 1 }, updatedAt: tx.now };
  return logUser(tx, "UPDATE", await tx.db.user.update({ where: { id }, data }));
}

export async function setRoles(tx: Change, userId: number, roleIds: number[]): Promise<void> {
  await tx.db.userRole.deleteMany({ where: { userId } });
  await tx.db.userRole.createMany({ data: roleIds.map((roleId) => ({ userId, roleId })) });
}

/** Without `everyone`. */
export async function roleIdsOf(tx: Change, userId: number): Promise<number[]> {
  const roles = await tx.db.userRole.findMany({ where: { userId }, orderBy: { roleId: "asc" } });
  return roles.map((role) => role.roleId);
}

export async function logUser(tx: Change, operation: Operation, user: Row.User): Promise<Row.User> {
  tx.log("users", operation, { ...user, roleIds: await roleIdsOf(tx, user.id) });
  return user;
}

export const userCacheOf = perServer((core) => authenticatorOf(core).cacheRows<Row.User>("users"));
