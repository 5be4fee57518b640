import OAuth2Server from "@node-oauth/oauth2-server";
import { randomSecret } from "../access/tokens.ts";
import type { Context } from "../kernel/context.ts";
import { isRegistered, issuerFor, issuerNamedBy } from "./addresses.ts";
import { type Host, oauthError } from "./client-metadata.ts";
import { findHost, GRANT_TYPES } from "./clients.ts";

/** Reads an authorization request. It is read anew at each step, so nothing is stored for a stranger. */

const CODE_SECONDS = 300;

export interface AuthorizationRequest {
  host: Host;
  redirect: URL;
  issuer: string;
  /** Where to send the browser with this answer. */
  answerUrl(answer: Record<string, string>): string;
  /** The code that a consent would store, or why the request cannot have one. */
  code: OAuth2Server.AuthorizationCode | OAuth2Server.OAuthError;
}

/** A parameter that is empty counts as left out, and only `resource` may come twice. No scope changes what a host may do. */
export function parseParameters(sent: URLSearchParams): Record<string, string> {
  const entries = [...sent].filter(([name, value]) => value !== "" && name !== "resource" && name !== "scope");
  const parameters = Object.fromEntries(entries);
  if (Object.keys(parameters).length < entries.length)
    throw oauthError("invalid_request", "a parameter is given twice");
  return parameters;
}

/** The issuer as the resource indicators spell it. Hosts of revision 2025-03-26 send none. */
export function requireOwnResource(sent: URLSearchParams, issuer: string): string {
  const named = sent
    .getAll("resource")
    .filter(Boolean)
    .map((resource) => issuerNamedBy(resource, issuer));
  if (!named.includes(null)) return named[0] ?? issuer;
  throw oauthError(
    "invalid_target",
    `the resource must be ${issuer}/mcp; if this server is reached at another address, set ARP_PUBLIC_URL to that`,
  );
}

/** Throws where the host or its redirect URI is unknown, since then there is nowhere to send an answer. */
export async function readAuthorizationRequest(ctx: Context, sent: URLSearchParams): Promise<AuthorizationRequest> {
  const query = parseParameters(sent);
  if (!/^[!-~]+$/.test(query.client_id ?? "")) throw oauthError("invalid_request", "client_id is missing or malformed");
  const host = await findHost(ctx, query.client_id ?? "");
  if (!host)
    throw oauthError(
      "invalid_client",
      "this server does not know the app; remove the server in the app, and add it again",
    );
  const uri = query.redirect_uri ?? (host.redirectUris.length === 1 ? host.redirectUris[0] : undefined);
  if (!uri || !isRegistered(uri, host.redirectUris))
    throw oauthError("invalid_request", "redirect_uri is not one that the app has registered");

  let issuer = issuerFor(ctx);
  let code: AuthorizationRequest["code"];
  try {
    // The browser may have moved from localhost to 127.0.0.1 to sign in, and the host expects the name that it knows.
    const named = requireOwnResource(sent, issuer);
    if (ctx.core.settings.publicUrl === null) issuer = named;
    code = await draftCode(host, query);
  } catch (error) {
    if (!(error instanceof OAuth2Server.OAuthError)) throw error;
    code = error;
  }
  const answerUrl = (answer: Record<string, string>): string => {
    const added = new URLSearchParams({ ...answer, ...(query.state && { state: query.state }), iss: issuer });
    return `${new URL(uri).href}${uri.includes("?") ? "&" : "?"}${added}`;
  };
  return { host, redirect: new URL(uri), issuer, answerUrl, code };
}

async function draftCode(host: Host, query: Record<string, string>): Promise<OAuth2Server.AuthorizationCode> {
  const model: Partial<OAuth2Server.AuthorizationCodeModel> = {
    getClient: async () => ({ ...host, grants: GRANT_TYPES }),
    validateRedirectUri: async (uri) => isRegistered(uri, host.redirectUris),
    generateAuthorizationCode: async () => randomSecret(32),
    // The token request repeats the redirect URI only where this one gave it.
    saveAuthorizationCode: async (code, client, user) => ({
      ...code,
      redirectUri: query.redirect_uri ?? "",
      client,
      user,
    }),
  };
  const code = await new OAuth2Server({ model: model as OAuth2Server.AuthorizationCodeModel }).authorize(
    new OAuth2Server.Request({ method: "GET", headers: {}, query }),
    new OAuth2Server.Response(),
    {
      authenticateHandler: { handle: () => ({}) },
      allowEmptyState: true,
      requirePKCE: true,
      authorizationCodeLifetime: CODE_SECONDS,
    },
  );
  // The library takes a missing method for S256, where RFC 7636 takes it for plain.
  if (query.code_challenge_method !== "S256" || !/^[\w-]{43}$/.test(code.codeChallenge ?? ""))
    throw oauthError(
      "invalid_request",
      "code_challenge_method must be S256, and code_challenge a SHA-256 in base64url",
    );
  return code;
}
