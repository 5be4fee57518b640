import { type Row, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import type { Core } from "../kernel/context.ts";
import { DAY, type Retention } from "../kernel/retention.ts";

/** Records and ends sign-ins. The callers have checked access. */

/** The third kind, APP, is a grant. See grants.ts. */
export type SignInKind = "CONSOLE" | "API";

type NewSignIn = Pick<
  Row.SignIn,
  "userId" | "tokenVersion" | "kind" | "name" | "address" | "hash" | "createdAt" | "expiresAt"
>;

/** A script may call `login` on every run. Its older tokens go on working, and a new password ends them. */
const LISTED_API_SIGN_INS = 100;

export async function recordSignIn({ db }: Core, data: NewSignIn): Promise<void> {
  await db.signIn.create({ data });
  if (data.kind !== "API") return;
  await db.$executeRaw`
    DELETE FROM sign_ins WHERE id IN (
      SELECT id FROM sign_ins WHERE "userId" = ${data.userId} AND kind = 'API'
      ORDER BY id DESC OFFSET ${LISTED_API_SIGN_INS} FOR UPDATE SKIP LOCKED)`;
}

/** Within a change of access. Its event has every server close the token's streams. */
export async function revokeToken(
  tx: Change,
  { hash, userId, expiresAt }: Omit<Row.RevokedToken, "id">,
): Promise<void> {
  await tx.db.signIn.deleteMany({ where: { hash } });
  const data = [{ hash, userId, expiresAt }];
  for (const row of await tx.db.revokedToken.createManyAndReturn({ data, skipDuplicates: true })) {
    tx.log("revoked_tokens", "CREATE", row);
  }
}

export const SIGN_IN_RETENTION: Retention[] = ["sign_ins", "oauth_codes", "revoked_tokens"].map((table) => ({
  table,
  expired: (ago) => sql`"expiresAt" < ${ago(DAY)}`,
}));
