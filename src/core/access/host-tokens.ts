import { createHmac, createSecretKey, type KeyObject } from "node:crypto";
import jwt from "jsonwebtoken";
import { z } from "zod";
import { perServer } from "../kernel/per-server.ts";
import { randomSecret } from "./tokens.ts";

const claimsSchema = z.object({
  /** A random name, whose hash is that of the grant's row in sign_ins. */
  grant: z.string(),
  client_id: z.string(),
  /** The address of the MCP endpoint. */
  aud: z.string(),
  /** How often the grant had been refreshed. Only the newest refresh token works. */
  generation: z.int32(),
  exp: z.number(),
});

export type HostClaims = z.output<typeof claimsSchema>;
type Use = "access" | "refresh";

/** The tokens of MCP hosts. Each use has its own key, so that none can pass for the other, or for a token of `login`. */
export class HostTokens {
  readonly #keys: Record<Use, KeyObject>;
  readonly #audience: string | undefined;

  constructor(secret: string, audience: string | undefined) {
    const keyFor = (use: Use): KeyObject =>
      createSecretKey(createHmac("sha256", secret).update(`a host's ${use} token`).digest());
    this.#keys = { access: keyFor("access"), refresh: keyFor("refresh") };
    this.#audience = audience;
  }

  sign(use: Use, claims: Omit<HostClaims, "exp">, expiresIn: number): string {
    return jwt.sign(claims, this.#keys[use], { algorithm: "HS256", expiresIn, jwtid: randomSecret(12) });
  }

  /** The caller judges `exp`: what a token has begun, such as a wait, may outlast it. */
  verify(use: Use, token: string): HostClaims | null {
    try {
      const claims = claimsSchema.parse(
        jwt.verify(token, this.#keys[use], { algorithms: ["HS256"], ignoreExpiration: true }),
      );
      return claims.aud === (this.#audience ?? claims.aud) ? claims : null;
    } catch {
      return null;
    }
  }
}

/** With no public address the server has several, such as localhost and 127.0.0.1, and it signs for none but its own. */
export const hostTokensOf = perServer(
  ({ settings: { jwtSecret, publicUrl } }) => new HostTokens(jwtSecret, publicUrl ? `${publicUrl}/mcp` : undefined),
);
