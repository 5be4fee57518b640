import { type Row, sql } from "../../db/client.ts";
import { type Bounds, type Caller, chooseAuthor, requireCaller } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { inSightOf } from "../kernel/policy.ts";
import { lockVisible } from "../kernel/rows.ts";
import { sealSecret } from "../kernel/secrets.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, conflict, found } from "../values/refusal.ts";
import { parseFilledText } from "../values/text.ts";
import { parseOptionalTime, secondsAfter } from "../values/time.ts";
import { endOfAccess, expiryOfNewKey, requireMayImpersonate } from "./credential-rules.ts";
import { changeAccessWith } from "./epoch.ts";
import { type CreatedApiKey, deleteKeys, insertKey, logKey, type Signing } from "./key-store.ts";
import { parseSigningSecret, type SignatureScheme } from "./signatures.ts";
import { lockSubordinate } from "./users.ts";

export interface NewApiKey {
  name: string;
  userId?: Maybe<string>;
  workflowTemplateId?: Maybe<string>;
  serviceId?: Maybe<string>;
  organizationId?: Maybe<string>;
  expiresAt?: Maybe<string>;
  signing?: Maybe<HookSigning>;
}

interface HookSigning {
  scheme: SignatureScheme;
  secret: string;
}

export function listApiKeys(ctx: Context, ownerId: Maybe<string>, page: PageInput): Promise<Row.ApiKey[]> {
  const userId = chooseAuthor(requireCaller(ctx), parseOptionalId(ownerId, "user"));
  return readPage(ctx, "api_keys", sql`"userId" = ${userId}`, page);
}

export function createApiKey(ctx: Context, input: NewApiKey): Promise<CreatedApiKey> {
  requireCaller(ctx);
  const ownerId = parseOptionalId(input.userId, "user");
  const name = parseFilledText(input.name, "name");
  const workflowTemplateId = parseOptionalId(input.workflowTemplateId, "workflow template") ?? null;
  const boundServiceId = parseOptionalId(input.serviceId, "service") ?? null;
  const boundOrganizationId = parseOptionalId(input.organizationId, "organization") ?? null;
  if (boundServiceId !== null && boundOrganizationId !== null)
    throw badInput("a key is bound to a service or to an organisation; give only one of serviceId and organizationId");
  const wanted = parseOptionalTime(input.expiresAt ?? null, "expiresAt");
  if (wanted && wanted <= ctx.core.now()) throw badInput("expiresAt is in the past");
  const signing = input.signing && signingOf(ctx, input.signing, workflowTemplateId);

  return changeAccessWith(ctx, null, async (tx, caller) => {
    const userId = chooseAuthor(caller, ownerId);
    await requireMayImpersonate(tx, caller, found(await lockSubordinate(tx, caller, userId), "user"));
    if (workflowTemplateId !== null)
      found(await lockVisible(tx.db, caller, "workflow_templates", workflowTemplateId, "refer"), "workflow template");
    if (boundServiceId !== null)
      found(await lockVisible(tx.db, caller, "services", boundServiceId, "refer"), "service");
    if (boundOrganizationId !== null)
      found(await lockVisible(tx.db, caller, "organizations", boundOrganizationId, "refer"), "organization");
    const bounds = withinBoundsOf(caller, { boundServiceId, boundOrganizationId });
    return insertKey(tx, {
      name,
      userId,
      workflowTemplateId,
      expiresAt: expiryOfNewKey(caller, wanted),
      ...bounds,
      ...signing,
    });
  });
}

function signingOf({ core }: Context, { scheme, secret }: HookSigning, templateId: number | null): Signing {
  if (templateId === null)
    throw badInput("signing is for a key that is bound to a workflow's hook; give a workflowTemplateId");
  return { signatureScheme: scheme, signingSecret: sealSecret(core, parseSigningSecret(scheme, secret)) };
}

/** A key keeps the bounds of the one that makes it, besides those that it is given. */
function withinBoundsOf(caller: Caller, { boundServiceId, boundOrganizationId }: Bounds): Bounds {
  return {
    boundServiceId: boundServiceId ?? caller.boundServiceId,
    boundOrganizationId: boundOrganizationId ?? caller.boundOrganizationId,
  };
}

export function revokeApiKey(ctx: Context, id: string): Promise<boolean> {
  requireCaller(ctx);
  const keyId = parseId(id, "API key");
  return changeAccessWith(ctx, null, async (tx, caller) => {
    const owned = await findManageable(tx, caller, keyId);
    if (owned) await deleteKeys(tx, { id: keyId });
    return owned !== null;
  });
}

/** The new key takes the old one's signing over, unless it is given its own. */
export function rotateApiKey(
  ctx: Context,
  id: string,
  graceSeconds: Maybe<number>,
  signing?: Maybe<HookSigning>,
): Promise<CreatedApiKey> {
  requireCaller(ctx);
  const keyId = parseId(id, "API key");
  if ((graceSeconds ?? 0) < 0) throw badInput("graceSeconds cannot be negative");
  return changeAccessWith(ctx, null, async (tx, caller) => {
    const { key, owner } = found(await findManageable(tx, caller, keyId), "API key");
    if (key.expiresAt && key.expiresAt <= tx.now) throw conflict("the API key has expired; create a new one");
    await requireMayImpersonate(tx, caller, owner);
    const { name, userId, workflowTemplateId, onlyHook, signatureScheme, signingSecret } = key;
    const created = await insertKey(tx, {
      name,
      userId,
      workflowTemplateId,
      onlyHook,
      expiresAt: earlier(key.expiresAt, endOfAccess(caller)),
      ...withinBoundsOf(caller, key),
      ...(signing ? signingOf(ctx, signing, workflowTemplateId) : { signatureScheme, signingSecret }),
    });
    if (graceSeconds) {
      const data = { expiresAt: earlier(key.expiresAt, secondsAfter(tx.now, graceSeconds)) };
      await logKey(tx, "UPDATE", await tx.db.apiKey.update({ where: { id: keyId }, data }));
    } else await deleteKeys(tx, { id: keyId });
    return created;
  });
}

/** Null is never. */
const earlier = (a: Date | null, b: Date | null): Date | null =>
  a && b ? (a.getTime() < b.getTime() ? a : b) : (a ?? b);

/** Null where there is no such key, or it lies where the caller does not see. Another user's is refused. */
async function findManageable(
  tx: Change,
  caller: Caller,
  id: number,
): Promise<{ key: Row.ApiKey; owner: Row.User } | null> {
  const [key] = await tx.db.$queryRaw<
    Row.ApiKey[]
  >`SELECT * FROM api_keys WHERE id = ${id} AND ${inSightOf(caller, "api_keys")}`;
  if (!key) return null;
  return { key, owner: found(await lockSubordinate(tx, caller, chooseAuthor(caller, key.userId)), "user") };
}
