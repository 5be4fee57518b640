import { createHmac, timingSafeEqual } from "node:crypto";
import { badInput } from "../values/refusal.ts";
import { parseText } from "../values/text.ts";

/** How the senders of hooks sign their requests. Each is an HMAC-SHA256 of a prefix and the body's bytes. */

export const SIGNATURE_SCHEMES = ["GITHUB", "SLACK", "STRIPE", "STANDARD_WEBHOOKS"] as const;
export type SignatureScheme = (typeof SIGNATURE_SCHEMES)[number];

export interface SignedRequest {
  header(name: string): string | undefined;
  body: Uint8Array;
}

interface Scheme {
  header: string;
  encoding: "hex" | "base64";
  /** `signatures` are several while a sender changes its secret. A `time` is part of the prefix. */
  read(header: string, request: SignedRequest): { prefix: string; signatures: string[]; time?: string };
}

const valuesAfter = (start: string, parts: string[]): string[] =>
  parts.map((part) => part.trim()).flatMap((part) => (part.startsWith(start) ? part.slice(start.length) : []));

const SCHEMES: Record<SignatureScheme, Scheme> = {
  GITHUB: {
    header: "x-hub-signature-256",
    encoding: "hex",
    read: (header) => ({ prefix: "", signatures: valuesAfter("sha256=", [header]) }),
  },
  SLACK: {
    header: "x-slack-signature",
    encoding: "hex",
    read(header, request) {
      const time = request.header("x-slack-request-timestamp") ?? "";
      return { prefix: `v0:${time}:`, signatures: valuesAfter("v0=", [header]), time };
    },
  },
  STRIPE: {
    header: "stripe-signature",
    encoding: "hex",
    read(header) {
      const [time = ""] = valuesAfter("t=", header.split(","));
      return { prefix: `${time}.`, signatures: valuesAfter("v1=", header.split(",")), time };
    },
  },
  STANDARD_WEBHOOKS: {
    header: "webhook-signature",
    encoding: "base64",
    read(header, request) {
      const [id, time = ""] = [request.header("webhook-id"), request.header("webhook-timestamp")];
      return { prefix: `${id}.${time}.`, signatures: id ? valuesAfter("v1,", header.split(" ")) : [], time };
    },
  },
};

/** Those by which the request says that it is signed. */
export const schemesOf = (request: SignedRequest): SignatureScheme[] =>
  SIGNATURE_SCHEMES.filter((scheme) => request.header(SCHEMES[scheme].header) !== undefined);

/** Stripe's secret begins with `whsec_` too, but is used as it is written. */
const keyOf = (scheme: SignatureScheme, secret: string): Buffer =>
  scheme === "STANDARD_WEBHOOKS" ? Buffer.from(secret.replace(/^whsec_/, ""), "base64") : Buffer.from(secret);

/** What Slack's and Stripe's documentation gives, and the Standard Webhooks libraries use. GitHub signs no time. */
export const WINDOW_SECONDS = 300;

export function checkSignature(
  scheme: SignatureScheme,
  secret: string,
  request: SignedRequest,
  now: Date,
): "valid" | "wrong" | "stale" {
  const { header, encoding, read } = SCHEMES[scheme];
  const { prefix, signatures, time } = read(request.header(header) ?? "", request);
  // Node hands a header's bytes over as Latin-1.
  const hmac = createHmac("sha256", keyOf(scheme, secret)).update(prefix, "latin1").update(request.body);
  const expected = Buffer.from(hmac.digest(encoding));
  const matches = (given: Buffer): boolean => given.length === expected.length && timingSafeEqual(given, expected);
  if (!signatures.some((signature) => matches(Buffer.from(signature)))) return "wrong";
  if (time === undefined) return "valid";
  const age = Math.floor(now.getTime() / 1000) - Number(time);
  return /^\d+$/.test(time) && Math.abs(age) <= WINDOW_SECONDS ? "valid" : "stale";
}

const LONGEST_SECRET = 1000;

/** Refuses now a secret with which no request could ever be verified. Its refusals never quote it. */
export function parseSigningSecret(scheme: SignatureScheme, given: string): string {
  const text = parseText(given, "the signing secret");
  if (text.trim() === "") throw badInput("the signing secret cannot be empty");
  if (text.length > LONGEST_SECRET) throw badInput(`the signing secret is over ${LONGEST_SECRET} characters`);
  // People choose GitHub's themselves. The others are copied from the sender, and hold no space.
  const secret = scheme === "GITHUB" ? text : text.trim();
  if (scheme === "STANDARD_WEBHOOKS" && !/^(whsec_)?[A-Za-z\d+/]{2,}={0,2}$/.test(secret))
    throw badInput("a Standard Webhooks secret is whsec_ followed by base64; a public key (whpk_) is not supported");
  return secret;
}
