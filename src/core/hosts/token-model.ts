import OAuth2Server from "@node-oauth/oauth2-server";
import type { Row } from "../../db/client.ts";
import { actorOfGrant, actorOn } from "../access/grants.ts";
import { type HostClaims, hostTokensOf } from "../access/host-tokens.ts";
import { signIn } from "../access/sign-in.ts";
import { hashSecret, randomSecret } from "../access/tokens.ts";
import type { Context } from "../kernel/context.ts";
import { DAY, HOUR } from "../kernel/retention.ts";
import { COMMAND_LINE_ID } from "../values/built-in.ts";
import { secondsAfter } from "../values/time.ts";
import { requireOwnResource } from "./authorization.ts";
import { GRANT_TYPES, isAuthentic } from "./clients.ts";
import { endGrant } from "./revocation.ts";

const ACCESS_SECONDS = HOUR;
/** Each refresh starts it anew, so only a host that is not used has to ask again. */
const GRANT_SECONDS = 90 * DAY;

/** What the library carries from a code or a refresh token to `saveToken`, as the "user". */
type Source = { code: Row.OAuthCode } | { claims: HostClaims };
type Tokens = Omit<OAuth2Server.Token, "client" | "user">;

const invalidGrant = (why: string): Error => new OAuth2Server.InvalidGrantError(why);

/** The storage behind the library's token endpoint, for one request. The library checks the client, the expiry and PKCE. */
export class TokenModel {
  readonly #ctx: Context;
  readonly #sent: URLSearchParams;

  constructor(ctx: Context, sent: URLSearchParams) {
    this.#ctx = ctx;
    this.#sent = sent;
  }

  async getClient(id: string, secret?: string): Promise<OAuth2Server.Client | null> {
    return (await isAuthentic(this.#ctx.core, id, secret)) ? { id, grants: GRANT_TYPES } : null;
  }

  async getAuthorizationCode(authorizationCode: string): Promise<OAuth2Server.AuthorizationCode | null> {
    const code = await this.#ctx.core.db.oAuthCode.findUnique({ where: { hash: hashSecret(authorizationCode) } });
    if (!code) return null;
    requireOwnResource(this.#sent, code.issuer);
    const { expiresAt, namedRedirectUri: redirectUri, challenge: codeChallenge } = code;
    const client = { id: code.clientId, grants: GRANT_TYPES };
    return { authorizationCode, expiresAt, redirectUri, codeChallenge, client, user: { code } };
  }

  async revokeAuthorizationCode({ authorizationCode, redirectUri }: OAuth2Server.AuthorizationCode): Promise<boolean> {
    const { db } = this.#ctx.core;
    const hash = hashSecret(authorizationCode);
    const { count } = await db.oAuthCode.updateMany({ where: { hash, used: false }, data: { used: true } });
    if (count === 0) {
      // Whoever has only seen the code, as in a browser's history, cannot end the connection with it.
      const challenge = Buffer.from(hashSecret(this.#sent.get("code_verifier") ?? ""), "hex").toString("base64url");
      const signInHash = (await db.oAuthCode.findUnique({ where: { hash, challenge } }))?.signInHash;
      if (signInHash) await endGrant(this.#ctx, signInHash);
      throw invalidGrant("the code has been used before; authorize again");
    }
    // The library would call these invalid_request.
    if (!/^[\w.~-]{43,128}$/.test(this.#sent.get("code_verifier") ?? ""))
      throw invalidGrant("code_verifier must be the 43 to 128 characters that code_challenge was made from");
    if (redirectUri && redirectUri !== this.#sent.get("redirect_uri"))
      throw invalidGrant("redirect_uri is not the one that the code was given for");
    return true;
  }

  async getRefreshToken(refreshToken: string): Promise<OAuth2Server.RefreshToken | null> {
    const { core } = this.#ctx;
    const claims = hostTokensOf(core).verify("refresh", refreshToken);
    const grant = claims && (await core.db.signIn.findUnique({ where: { hash: hashSecret(claims.grant) } }));
    if (!claims || !grant || !(await actorOfGrant(core.db, grant))) return null;
    requireOwnResource(this.#sent, claims.aud.replace(/\/mcp$/, ""));
    const client = { id: claims.client_id, grants: GRANT_TYPES };
    return { refreshToken, refreshTokenExpiresAt: grant.expiresAt, client, user: { claims } };
  }

  /** Where a token comes twice, a thief has had it. Nothing tells which of the two that is, so the grant ends for both. */
  async revokeToken({ user }: OAuth2Server.RefreshToken): Promise<boolean> {
    const { core } = this.#ctx;
    const { grant, generation }: HostClaims = user.claims;
    const [hash, now] = [hashSecret(grant), core.now()];
    const { count } = await core.db.signIn.updateMany({
      where: { hash, generation },
      data: { generation: generation + 1, refreshedAt: now, expiresAt: secondsAfter(now, GRANT_SECONDS) },
    });
    if (count === 1) return true;
    await endGrant(this.#ctx, hash);
    throw invalidGrant("the refresh token has been used before, so the connection has ended; authorize again");
  }

  async saveToken(_: Tokens, client: OAuth2Server.Client, user: OAuth2Server.User): Promise<OAuth2Server.Token> {
    const source = user as Source;
    if ("code" in source) return { ...(await this.#redeem(source.code)), client, user };
    const { exp: _exp, ...claims } = source.claims;
    return { ...this.#sign({ ...claims, generation: claims.generation + 1 }), client, user };
  }

  async #redeem(code: Row.OAuthCode): Promise<Pick<OAuth2Server.Token, "accessToken">> {
    const { core } = this.#ctx;
    if (!(await actorOn(core.db, code))) throw invalidGrant("the person who consented can no longer give this access");
    const { userId, tokenVersion, agentId, boundServiceId, name, redirectUri } = code;
    const noteSignIn = (secret: string): Promise<unknown> =>
      core.db.oAuthCode.updateMany({ where: { hash: code.hash }, data: { signInHash: hashSecret(secret) } });

    if (code.clientId === COMMAND_LINE_ID) {
      const user = await core.db.user.findUniqueOrThrow({ where: { id: userId } });
      const { token } = await signIn(this.#ctx, { ...user, tokenVersion }, "API");
      await noteSignIn(token);
      return { accessToken: token };
    }
    const [grant, now] = [randomSecret(24), core.now()];
    await core.db.signIn.create({
      data: {
        ...{ kind: "APP", userId, tokenVersion, agentId, boundServiceId, name, redirectUri },
        address: this.#ctx.sender?.address ?? null,
        hash: hashSecret(grant),
        createdAt: now,
        expiresAt: secondsAfter(now, GRANT_SECONDS),
      },
    });
    await noteSignIn(grant);
    return this.#sign({ grant, client_id: code.clientId, aud: `${code.issuer}/mcp`, generation: 0 });
  }

  #sign(
    claims: Omit<HostClaims, "exp">,
  ): Pick<OAuth2Server.Token, "accessToken" | "accessTokenExpiresAt" | "refreshToken"> {
    const tokens = hostTokensOf(this.#ctx.core);
    return {
      accessToken: tokens.sign("access", claims, ACCESS_SECONDS),
      accessTokenExpiresAt: new Date(Date.now() + ACCESS_SECONDS * 1000),
      refreshToken: tokens.sign("refresh", claims, GRANT_SECONDS),
    };
  }
}
