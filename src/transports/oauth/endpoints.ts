import { OAuthTokenRevocationRequestSchema } from "@modelcontextprotocol/core";
import OAuth2Server from "@node-oauth/oauth2-server";
import { issuerFor } from "../../core/hosts/addresses.ts";
import { parseParameters } from "../../core/hosts/authorization.ts";
import { oauthError } from "../../core/hosts/client-metadata.ts";
import { GRANT_TYPES, isAuthentic, registerClient } from "../../core/hosts/clients.ts";
import { revokeHostToken } from "../../core/hosts/revocation.ts";
import { TokenModel } from "../../core/hosts/token-model.ts";
import type { Context, Core } from "../../core/kernel/context.ts";
import { notFound } from "../../core/values/refusal.ts";
import { type Exchange, parseJsonText, readBody, requireMethod, senderOf, sendJson } from "../http/exchange.ts";
import { RESOURCE_METADATA } from "./challenge.ts";
import { serveAuthorize, serveConsent } from "./consent.ts";
import { sendOAuthError } from "./errors.ts";
import { resourceMetadata, serverMetadata } from "./metadata.ts";

/** Everything under /oauth/ and /.well-known/. */
export async function serveOAuth(core: Core, exchange: Exchange, page: (exchange: Exchange) => unknown): Promise<void> {
  const ctx = { core, caller: null, sender: senderOf(exchange.req) };
  const path = exchange.url.pathname.replace(/\/$/, "");
  if (path === "/oauth/authorize") return serveAuthorize(ctx, exchange, page);
  if (path === "/oauth/consent") return serveConsent(core, exchange);
  const endpoint = ENDPOINTS[path.replace(/\/mcp$/, "")];
  if (!endpoint) throw notFound("route");
  try {
    await endpoint(ctx, exchange);
  } catch (error) {
    sendOAuthError(core, exchange, error);
  }
}

const ENDPOINTS: Record<string, (ctx: Context, exchange: Exchange) => void | Promise<void>> = {
  [RESOURCE_METADATA](ctx, exchange) {
    requireMethod(exchange, "GET", "HEAD");
    sendJson(exchange.res, 200, resourceMetadata(issuerFor(ctx), exchange.url));
  },

  "/.well-known/oauth-authorization-server"(ctx, exchange) {
    requireMethod(exchange, "GET", "HEAD");
    sendJson(exchange.res, 200, serverMetadata(issuerFor(ctx)));
  },

  async "/oauth/register"(ctx, exchange) {
    const metadata = parseJsonText(await readPosted(exchange), "the client's metadata");
    sendJson(exchange.res, 201, await registerClient(ctx, metadata));
  },

  async "/oauth/token"(ctx, exchange) {
    const sent = new URLSearchParams(await readPosted(exchange));
    const body = { ...parseParameters(sent), ...clientOf(exchange, sent) };
    const { authorization: _, ...headers } = exchange.req.headers;
    if (!GRANT_TYPES.includes(sent.get("grant_type") ?? ""))
      throw oauthError("unsupported_grant_type", `send a form whose grant_type is ${GRANT_TYPES.join(" or ")}`);
    const model = new TokenModel(ctx, sent) as OAuth2Server.ExtensionModel & TokenModel;
    const response = new OAuth2Server.Response();
    await new OAuth2Server({ model }).token(
      new OAuth2Server.Request({ method: "POST", headers, query: {}, body }),
      response,
      {
        requirePKCE: true,
        // The model asks for the secret of a client that has one.
        requireClientAuthentication: { authorization_code: false, refresh_token: false },
      },
    );
    sendJson(exchange.res, 200, response.body, response.headers);
  },

  async "/oauth/revoke"(ctx, exchange) {
    const sent = new URLSearchParams(await readPosted(exchange));
    const { data } = OAuthTokenRevocationRequestSchema.safeParse(parseParameters(sent));
    if (!data) throw oauthError("invalid_request", "send a form with the token");
    const { client_id: id, client_secret: secret } = clientOf(exchange, sent);
    if (!/^[!-~]+$/.test(id) || !(await isAuthentic(ctx.core, id, secret)))
      throw oauthError("invalid_client", "client_id is missing or unknown, or its secret is wrong");
    await revokeHostToken(ctx, id, data.token);
    sendJson(exchange.res, 200, {});
  },
};

const LARGEST_BODY = 64 * 1024;

async function readPosted(exchange: Exchange): Promise<string> {
  requireMethod(exchange, "POST");
  return (await readBody(exchange, LARGEST_BODY)).toString();
}

/** From HTTP Basic, where both are URL-encoded (RFC 6749, 2.3.1), or else from the form. */
function clientOf({ req }: Exchange, sent: URLSearchParams): { client_id: string; client_secret: string } {
  const basic = /^basic +(\S+)$/i.exec(req.headers.authorization ?? "")?.[1];
  const from = basic
    ? new URLSearchParams(`client_id=${Buffer.from(basic, "base64").toString().replace(":", "&client_secret=")}`)
    : sent;
  return { client_id: from.get("client_id") ?? "", client_secret: from.get("client_secret") ?? "" };
}
