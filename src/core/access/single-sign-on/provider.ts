import { LRUCache } from "lru-cache";
import * as oidc from "openid-client";
import type { Core, OidcSettings } from "../../kernel/context.ts";
import { perServer } from "../../kernel/per-server.ts";

/** The OpenID Connect provider, through `openid-client`. This file is loaded at the first single sign-on. */

/** What binds the provider's answer to the browser that asked. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

/** What the provider says of a person. */
export interface Profile {
  issuer: string;
  subject: string;
  email: string | null;
  isVerified: boolean;
  name: string | null;
}

const TIMEOUT_SECONDS = 10;
/** Short, so that a provider which is down is soon reported by us, and not by the browser. */
const METADATA_MS = 30_000;

/** One for each way to present the client's secret. Requests that come together share one discovery. */
const configurationsOf = perServer(
  () => new LRUCache<string, Promise<oidc.Configuration>>({ max: 2, ttl: METADATA_MS }),
);

function configure(core: Core, settings: OidcSettings, secretIn: "header" | "body"): Promise<oidc.Configuration> {
  const cache = configurationsOf(core);
  const known = cache.get(secretIn);
  if (known) return known;
  const { issuer, clientId, clientSecret } = settings;
  const present = secretIn === "header" ? oidc.ClientSecretBasic : oidc.ClientSecretPost;
  const discover = (url: URL): Promise<oidc.Configuration> =>
    oidc.discovery(url, clientId, undefined, clientSecret ? present(clientSecret) : oidc.None(), {
      timeout: TIMEOUT_SECONDS,
      // The settings allow plain HTTP only on this machine. The library checks an ID token's signature only when asked.
      execute: [...(url.protocol === "http:" ? [oidc.allowInsecureRequests] : []), oidc.enableNonRepudiationChecks],
    });
  // Providers differ in whether their name ends in a slash, and the address of their metadata does not tell.
  const otherSpelling = issuer.endsWith("/") ? issuer.slice(0, -1) : `${issuer}/`;
  const discovering = discover(new URL(issuer)).catch((error) =>
    error.code === "OAUTH_JSON_ATTRIBUTE_COMPARISON_FAILED" ? discover(new URL(otherSpelling)) : Promise.reject(error),
  );
  cache.set(secretIn, discovering);
  discovering.catch(() => cache.delete(secretIn));
  return discovering;
}

export async function authorizationUrl(
  core: Core,
  settings: OidcSettings,
  redirectUri: string,
  checks: Checks,
  chooseAccount: boolean,
): Promise<string> {
  return oidc.buildAuthorizationUrl(await configure(core, settings, "header"), {
    redirect_uri: redirectUri,
    scope: "openid email profile",
    state: checks.state,
    nonce: checks.nonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.verifier),
    code_challenge_method: "S256",
    ...(chooseAccount && { prompt: "login" }),
  }).href;
}

/** `callback` is the redirect address with the provider's answer as its query. */
export async function redeem(core: Core, settings: OidcSettings, callback: URL, checks: Checks): Promise<Profile> {
  const exchange = async (secretIn: "header" | "body"): Promise<Profile> => {
    const configuration = await configure(core, settings, secretIn);
    const tokens = await oidc.authorizationCodeGrant(configuration, callback, {
      expectedState: checks.state,
      expectedNonce: checks.nonce,
      pkceCodeVerifier: checks.verifier,
    });
    const claims = tokens.claims();
    if (!claims) throw new Error("there is no ID token");
    const isWhole = claims.email !== undefined && verdictIn(claims) !== undefined;
    // An email and the word that it is verified count only from one and the same source.
    const source =
      isWhole || !configuration.serverMetadata().userinfo_endpoint
        ? claims
        : await oidc.fetchUserInfo(configuration, tokens.access_token, claims.sub);
    return {
      issuer: claims.iss,
      subject: claims.sub,
      email: textIn(source.email) ?? textIn(claims.email),
      // Some providers send it as a string.
      isVerified: textIn(source.email) !== null && (verdictIn(source) === true || verdictIn(source) === "true"),
      name: textIn(source.name) ?? textIn(claims.name),
    };
  };
  // A provider's metadata does not say which way this client was registered with.
  return exchange("header").catch((error) => (refusesClient(error) ? exchange("body") : Promise.reject(error)));
}

/** Microsoft Entra has a claim of its own for whether an email is verified. */
const verdictIn = (claims: Record<string, unknown>): unknown => claims.email_verified ?? claims.xms_edov;

const textIn = (claim: unknown): string | null => (typeof claim === "string" && claim.trim()) || null;

function refusesClient(error: unknown): boolean {
  if (error instanceof oidc.ResponseBodyError) return error.status === 401 || error.error === "invalid_client";
  return error instanceof oidc.WWWAuthenticateChallengeError && error.cause.every(({ scheme }) => scheme !== "bearer");
}

/** Why it failed, with nothing of a token or a secret. */
export function faultOf(error: unknown): { kind: "denied" | "stale" | "broken"; reason: string } {
  if (refusesClient(error))
    return { kind: "broken", reason: "it refused ARP_OIDC_CLIENT_ID or ARP_OIDC_CLIENT_SECRET" };
  if (error instanceof oidc.AuthorizationResponseError)
    return { kind: "denied", reason: /^\w{1,60}$/.test(error.error) ? error.error : "an error" };
  if (error instanceof oidc.ResponseBodyError)
    return {
      kind: error.error === "invalid_grant" ? "stale" : "broken",
      reason: `it answered ${error.error.slice(0, 60)}`,
    };
  const { message, cause } = error as Error;
  const detail = cause instanceof Response ? `HTTP ${cause.status}` : cause instanceof Error ? cause.message : "";
  return { kind: "broken", reason: [message, detail].filter(Boolean).join(": ").slice(0, 300) };
}
