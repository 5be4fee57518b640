import type { OAuthClientInformationFull } from "@modelcontextprotocol/server";
import { countAttempt, networkOf, type Throttle } from "../access/throttles.ts";
import { hashSecret, randomSecret } from "../access/tokens.ts";
import type { Context, Core } from "../kernel/context.ts";
import { COMMAND_LINE_ID } from "../values/built-in.ts";
import { readClientDocument } from "./client-documents.ts";
import { type Host, oauthError, parseMetadata } from "./client-metadata.ts";

/** The hosts that may ask for consent: those that registered, those with a metadata document, and `arp login`. */

export const AUTH_METHODS = ["none", "client_secret_basic", "client_secret_post"];
export const GRANT_TYPES = ["authorization_code", "refresh_token"];

const COMMAND_LINE: Host = { id: COMMAND_LINE_ID, name: "arp login", redirectUris: ["http://127.0.0.1/callback"] };
const REGISTRATIONS: Throttle = { what: "registrations", limit: 60, per: "minute" };
/** The oldest make way. A cap that refused new ones would let a stranger keep every real host out. */
const MOST_UNAPPROVED = 1000;

export const hasDocument = (clientId: string): boolean => /^https?:/i.test(clientId);

/** RFC 7591. It takes no credential. */
export async function registerClient({ core, sender }: Context, sent: unknown): Promise<OAuthClientInformationFull> {
  const { name, redirectUris, authMethod } = parseMetadata(sent);
  if (!AUTH_METHODS.includes(authMethod))
    throw oauthError("invalid_client_metadata", `token_endpoint_auth_method must be one of ${AUTH_METHODS.join(", ")}`);
  await countAttempt(core, REGISTRATIONS, networkOf(sender));

  const secret = authMethod === "none" ? null : randomSecret(32);
  const { id, createdAt } = await core.db.oAuthClient.create({
    data: {
      id: crypto.randomUUID(),
      name,
      redirectUris,
      secretHash: secret && hashSecret(secret),
      createdAt: core.now(),
    },
  });
  await core.db.$executeRaw`
    DELETE FROM oauth_clients WHERE id IN (
      SELECT id FROM oauth_clients WHERE NOT approved ORDER BY "createdAt" DESC OFFSET ${MOST_UNAPPROVED} FOR UPDATE SKIP LOCKED)`;
  return {
    client_id: id,
    client_id_issued_at: Math.floor(createdAt.getTime() / 1000),
    ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
    client_name: name,
    redirect_uris: redirectUris,
    token_endpoint_auth_method: authMethod,
    grant_types: GRANT_TYPES,
    response_types: ["code"],
  };
}

export async function findHost(ctx: Context, id: string): Promise<Host | null> {
  if (id === COMMAND_LINE_ID) return COMMAND_LINE;
  return hasDocument(id) ? readClientDocument(ctx, id) : ctx.core.db.oAuthClient.findUnique({ where: { id } });
}

/** A client without a secret proves itself by its verifier or its refresh token, so its document is not fetched again. */
export async function isAuthentic({ db }: Core, id: string, secret: string | undefined): Promise<boolean> {
  if (id === COMMAND_LINE_ID || hasDocument(id)) return true;
  const client = await db.oAuthClient.findUnique({ where: { id } });
  return client !== null && (client.secretHash === null || client.secretHash === hashSecret(secret ?? ""));
}
