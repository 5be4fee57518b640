import { createHash, createSecretKey, type KeyObject, randomBytes } from "node:crypto";
import jwt from "jsonwebtoken";
import { z } from "zod";
import type { Principal } from "../kernel/caller.ts";
import { perServer } from "../kernel/per-server.ts";

const KEY_PREFIX = "arp_";

const claimsSchema = z.object({
  user_id: z.int32(),
  ver: z.int32().default(0),
  exp: z.number().max(253_402_300_799).optional(),
});

export interface Claims {
  userId: number;
  tokenVersion: number;
  expiresAt: Date | null;
}

/** Signs and verifies the JWTs that `login` hands out. */
export class Tokens {
  readonly #key: KeyObject;

  constructor(secret: string) {
    this.#key = createSecretKey(Buffer.from(secret));
  }

  sign(user: Principal, roles: string[], ttlSeconds: number): string {
    const claims = {
      user_id: user.id,
      email: user.email,
      roles,
      permissions: [...user.permissions],
      ver: user.tokenVersion,
    };
    // The id makes each token its own, so that a logout ends no other sign-in of the same second.
    return jwt.sign(claims, this.#key, {
      algorithm: "HS256",
      expiresIn: Math.ceil(ttlSeconds),
      jwtid: randomSecret(12),
    });
  }

  verify(token: string): Claims | null {
    try {
      const { user_id, ver, exp } = claimsSchema.parse(jwt.verify(token, this.#key, { algorithms: ["HS256"] }));
      return { userId: user_id, tokenVersion: ver, expiresAt: exp === undefined ? null : new Date(exp * 1000) };
    } catch {
      return null;
    }
  }
}

export const randomSecret = (bytes: number): string => randomBytes(bytes).toString("base64url");
export const newApiKey = (): string => KEY_PREFIX + randomSecret(32);
export const isApiKey = (secret: string): boolean => secret.startsWith(KEY_PREFIX);

/** Keys and tokens are long and random, so a fast hash protects them. */
export const hashSecret = (secret: string): string => createHash("sha256").update(secret).digest("hex");

export const tokensOf = perServer(({ settings }) => new Tokens(settings.jwtSecret));
