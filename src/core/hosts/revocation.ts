import { changeAccess } from "../access/epoch.ts";
import { hostTokensOf } from "../access/host-tokens.ts";
import { revokeToken } from "../access/sign-in-store.ts";
import { hashSecret } from "../access/tokens.ts";
import type { Context } from "../kernel/context.ts";
import { COMMAND_LINE_ID } from "../values/built-in.ts";
import { oauthError } from "./client-metadata.ts";

/** Ends every token of a grant, and its streams on every server. */
export async function endGrant(ctx: Context, hash: string): Promise<void> {
  const signIn = await ctx.core.db.signIn.findUnique({ where: { hash } });
  if (signIn) await changeAccess(ctx, (tx) => revokeToken(tx, signIn));
}

/** RFC 7009. Either token ends the whole grant, and one that is unknown is no error. */
export async function revokeHostToken(ctx: Context, clientId: string, token: string): Promise<void> {
  const tokens = hostTokensOf(ctx.core);
  const claims = tokens.verify("refresh", token) ?? tokens.verify("access", token);
  // The command line's token is one of `login`.
  if (!claims) return clientId === COMMAND_LINE_ID ? endGrant(ctx, hashSecret(token)) : undefined;
  if (claims.client_id !== clientId) throw oauthError("invalid_grant", "the token was issued to another client");
  await endGrant(ctx, hashSecret(claims.grant));
}
