import { type Row, sql } from "../../db/client.ts";
import { chooseAuthor, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { lockVisible } from "../kernel/rows.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { requireNotHost } from "./credential-rules.ts";
import { changeAccessWith } from "./epoch.ts";
import { actorOfGrant } from "./grants.ts";
import { revokeToken } from "./sign-in-store.ts";
import { lockSubordinate } from "./users.ts";

/** Those that still work. A new password has ended the others without touching their rows. */
export async function listSignIns(ctx: Context, ownerId: Maybe<string>, page: PageInput): Promise<Row.SignIn[]> {
  const caller = requireCaller(ctx);
  requireNotHost(caller, "list sign-ins");
  const userId = chooseAuthor(caller, parseOptionalId(ownerId, "user"));
  const { db } = ctx.core;
  for (const grant of await db.signIn.findMany({ where: { userId, agentId: { not: null } } }))
    await actorOfGrant(db, grant);
  const stands = sql`"expiresAt" > ${ctx.core.now()}
    AND "tokenVersion" = (SELECT "tokenVersion" FROM users WHERE users.id = "userId" AND "deletedAt" IS NULL)`;
  return readPage(ctx, "sign_ins", sql`"userId" = ${userId} AND ${stands}`, page);
}

export function endSignIn(ctx: Context, id: string): Promise<boolean> {
  requireNotHost(requireCaller(ctx), "end a sign-in");
  const signInId = parseId(id, "sign-in");
  return changeAccessWith(ctx, null, async (tx, caller) => {
    const signIn = await lockVisible<Row.SignIn>(tx.db, caller, "sign_ins", signInId, "delete");
    if (!signIn || !(await lockSubordinate(tx, caller, signIn.userId))) return false;
    await revokeToken(tx, signIn);
    return true;
  });
}
