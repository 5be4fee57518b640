import type { Row } from "../../db/client.ts";
import type { Bounds } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Operation } from "../kernel/event.ts";
import { Hook } from "../kernel/hook.ts";
import { placeOf } from "../kernel/rows.ts";
import type { SecretColumn } from "../kernel/secrets.ts";
import { hashSecret, newApiKey } from "./tokens.ts";

/** Writes API keys and their events. The callers have checked access. */

export interface CreatedApiKey {
  apiKey: Row.ApiKey;
  secret: string;
}

/** A service or an organisation is being deleted, and with it the keys that are bound to it. */
export const endingBounds = new Hook<[tx: Change, ended: Partial<Bounds>]>();

export type Signing = Pick<Row.ApiKey, "signatureScheme" | "signingSecret">;

export const SIGNING_SECRETS: SecretColumn = { table: "api_keys", column: "signingSecret" };

export async function insertKey(
  tx: Change,
  fields: Pick<Row.ApiKey, "name" | "userId" | "workflowTemplateId" | "expiresAt"> &
    Bounds &
    Partial<Signing & Pick<Row.ApiKey, "onlyHook">>,
): Promise<CreatedApiKey> {
  const secret = newApiKey();
  const apiKey = await tx.db.apiKey.create({ data: { ...fields, hash: hashSecret(secret), createdAt: tx.now } });
  await logKey(tx, "CREATE", apiKey);
  return { apiKey, secret };
}

export async function deleteKeys(
  tx: Change,
  where: Partial<Pick<Row.ApiKey, "id" | "userId"> & Bounds>,
): Promise<void> {
  for (const key of await tx.db.apiKey.findMany({ where, orderBy: { id: "asc" } })) await logKey(tx, "DELETE", key);
  await tx.db.apiKey.deleteMany({ where });
}

export async function endBounds(tx: Change, ended: Partial<Bounds>): Promise<void> {
  await deleteKeys(tx, ended);
  if (ended.boundServiceId) {
    const where = { boundServiceId: ended.boundServiceId };
    await tx.db.oAuthCode.deleteMany({ where });
    await tx.db.signIn.deleteMany({ where });
  }
  await endingBounds.run(tx, ended);
}

export async function logKey(tx: Change, operation: Operation, key: Row.ApiKey): Promise<void> {
  tx.log("api_keys", operation, key, { place: await placeOf(tx.db, "api_keys", key.id) });
}
