import { OAuthClientMetadataSchema } from "@modelcontextprotocol/core";
import OAuth2Server from "@node-oauth/oauth2-server";
import { isObject } from "../values/json.ts";
import { quote } from "../values/text.ts";
import { redirectProblem } from "./addresses.ts";

/** What a host says of itself, when it registers or in its metadata document. */

export interface Host {
  id: string;
  name: string;
  redirectUris: string[];
}

const MOST_REDIRECTS = 10;
const LONGEST_NAME = 100;
/** The rest is neither checked nor kept, so an odd logo_uri keeps nobody out. */
const USED = OAuthClientMetadataSchema.pick({
  client_name: true,
  grant_types: true,
  response_types: true,
  token_endpoint_auth_method: true,
});

/** For the errors that the library has no class for. */
export const oauthError = (name: string, message: string): OAuth2Server.OAuthError =>
  new OAuth2Server.OAuthError(message, { name, code: 400 });

export function parseMetadata(sent: unknown): Omit<Host, "id"> & { authMethod: string } {
  const invalid = (why: string): Error => oauthError("invalid_client_metadata", why);
  if (!isObject(sent)) throw invalid("the client's metadata must be a JSON object");
  const { data, error } = USED.safeParse(
    Object.fromEntries(Object.entries(sent).filter(([, value]) => value !== null)),
  );
  if (error) throw invalid(error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`)[0] ?? "");
  if (data.grant_types?.includes("authorization_code") === false || data.response_types?.includes("code") === false)
    throw invalid("only the authorization code flow is supported; for a program that works unattended, use an API key");
  return {
    name: plainName(data.client_name ?? ""),
    redirectUris: parseRedirects(sent.redirect_uris),
    authMethod: data.token_endpoint_auth_method ?? "none",
  };
}

function parseRedirects(sent: unknown): string[] {
  const { data: uris = [] } = OAuthClientMetadataSchema.shape.redirect_uris.safeParse(sent);
  if (uris.length === 0 || uris.length > MOST_REDIRECTS)
    throw oauthError("invalid_redirect_uri", `redirect_uris must list 1 to ${MOST_REDIRECTS} absolute URIs`);
  for (const uri of uris) {
    const problem = redirectProblem(uri);
    if (problem) throw oauthError("invalid_redirect_uri", `the redirect URI ${quote(uri)} ${problem}`);
  }
  return uris;
}

/** One line, without the marks that would reorder the text around it. */
function plainName(name: string): string {
  const line = name.replace(/[\s\p{Cc}\p{Cs}\p{Bidi_Control}]+/gu, " ").trim();
  return [...line].slice(0, LONGEST_NAME).join("") || "An unnamed app";
}
