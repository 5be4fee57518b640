import type { Row } from "../../db/client.ts";
import { boundsOf } from "../kernel/caller.ts";
import type { Context, Core, Sender } from "../kernel/context.ts";
import { openSecret } from "../kernel/secrets.ts";
import { parseId } from "../values/ids.ts";
import { Refusal } from "../values/refusal.ts";
import { admit, countRequest } from "./admission.ts";
import { checkSignature, type SignatureScheme, type SignedRequest, schemesOf, WINDOW_SECONDS } from "./signatures.ts";
import { readViewer } from "./viewers.ts";

/** The ways into a hook for senders that cannot set a header. */

const refused = (why: string): Refusal => new Refusal("UNAUTHENTICATED", why);

/** A URL ends up in other people's logs, so it may hold only a key that can do no more than call the hook. */
export async function admitByUrl(core: Core, sender: Sender, secret: string): Promise<Context> {
  const ctx = await admit(core, { ...sender, secret });
  if (!ctx.caller?.credential?.templateId)
    throw refused("?key= takes a valid API key that is bound to this workflow; any other goes into a header");
  return ctx;
}

/** Admits a request as the user of the template's key whose secret it is signed with. */
export async function admitBySignature(
  core: Core,
  sender: Sender,
  id: string,
  request: SignedRequest,
): Promise<{ ctx: Context; scheme: SignatureScheme }> {
  const { key, scheme } = await findSigningKey(core, parseId(id, "workflow template"), request);
  const viewer = await readViewer(core.db, key.userId, key);
  if (!viewer) throw wrongSignature();
  countRequest(core, viewer.id);
  const now = core.now();
  if (!key.lastUsedAt || now.getTime() - key.lastUsedAt.getTime() > 60_000)
    await core.db.apiKey.updateMany({ where: { id: key.id }, data: { lastUsedAt: now } });

  const { hash, expiresAt, workflowTemplateId: templateId } = key;
  const credential = { hash, expiresAt, templateId, apiKeyId: key.id, ...boundsOf(key) };
  return { ctx: { core, sender, caller: { ...viewer, credential } }, scheme };
}

/** The same whether or not the template exists. */
const wrongSignature = (): Refusal =>
  refused("the signature fits no key of this hook; check the key's scheme and signing secret, and its expiry");

async function findSigningKey(
  core: Core,
  workflowTemplateId: number,
  request: SignedRequest,
): Promise<{ key: Row.ApiKey; scheme: SignatureScheme }> {
  const [schemes, now] = [schemesOf(request), core.now()];
  const keys = await core.db.apiKey.findMany({
    where: {
      workflowTemplateId,
      signatureScheme: { in: schemes },
      OR: [{ expiresAt: null }, { expiresAt: { gt: now } }],
    },
    orderBy: { id: "desc" },
  });
  let refusal = wrongSignature();
  for (const key of keys) {
    const scheme = schemes.find((each) => each === key.signatureScheme);
    if (!scheme || key.signingSecret === null) continue;
    try {
      const verdict = checkSignature(scheme, openSecret(core, key.signingSecret, "a signing secret"), request, now);
      if (verdict === "valid") return { key, scheme };
      if (verdict === "stale")
        refusal = refused(`the request's timestamp is more than ${WINDOW_SECONDS} seconds from the server's clock`);
    } catch (error) {
      // A secret that cannot be decrypted must not keep out a request that another key admits.
      if (!(error instanceof Refusal)) throw error;
      refusal = error;
    }
  }
  throw refusal;
}
