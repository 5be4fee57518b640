import { createHash } from "node:crypto";
import type { SignatureScheme, SignedRequest } from "../../../core/access/signatures.ts";

/** What each kind of sender does besides signing: how it marks a redelivery, and what answers it expects. */

interface Delivery extends SignedRequest {
  /** A text at the top of its context. */
  field(name: string): string | undefined;
}

export function deliveryOf(request: SignedRequest, context: string): Delivery {
  let fields: Record<string, unknown> | undefined;
  const read = (): Record<string, unknown> => {
    try {
      return JSON.parse(context) ?? {};
    } catch {
      return {};
    }
  };
  return {
    ...request,
    field(name) {
      fields ??= read();
      const value = fields[name];
      return typeof value === "string" && value !== "" ? value : undefined;
    },
  };
}

export interface Habits {
  /** The idempotency key: the same for each attempt at one delivery. */
  keyOf(delivery: Delivery): string | undefined;
  /** For how long it can be delivered again, where that is longer than keys are kept. */
  keptDays?: number;
  /** The answer to a request that only tries the address out, and starts nothing. */
  greeting?(delivery: Delivery): object | undefined;
  /** The answer to a start, where the usual one will not do. */
  receipt?(delivery: Delivery, instanceId: string): { status: number; body?: object } | undefined;
}

export const BY_HEADER: Habits = { keyOf: ({ header }) => header("idempotency-key") };

export const BY_URL: Habits = {
  keyOf: ({ header }) => header("idempotency-key") ?? header("webhook-id") ?? header("x-github-delivery"),
};

const digestOf = ({ body }: Delivery): string => createHash("sha256").update(body).digest("base64url");

export const SIGNERS: Record<SignatureScheme, Habits> = {
  GITHUB: {
    keyOf: (delivery) => `github ${delivery.header("x-github-delivery") || digestOf(delivery)}`,
    greeting: ({ header }) => (header("x-github-event") === "ping" ? {} : undefined),
  },
  SLACK: {
    // Only events have an id, and only they are retried. Anything else can come again only as a replay.
    keyOf: (delivery) => `slack ${delivery.field("event_id") ?? delivery.header("x-slack-signature")}`,
    greeting({ field }) {
      if (field("type") === "url_verification") return { challenge: field("challenge") };
      return field("ssl_check") ? {} : undefined;
    },
    // An event takes any 2xx. A command or a click takes only 200, and a command shows the answer's text.
    receipt({ field, header }, instanceId) {
      if (!header("content-type")?.includes("x-www-form-urlencoded")) return undefined;
      // A dialog closes only on an empty answer.
      if (field("type") === "view_submission") return { status: 200 };
      return { status: 200, body: { instanceId, ...(field("command") && { text: `Started run ${instanceId}.` }) } };
    },
  },
  // An event can be sent again by hand for 30 days.
  STRIPE: { keyOf: (delivery) => `stripe ${delivery.field("id") ?? digestOf(delivery)}`, keptDays: 31 },
  STANDARD_WEBHOOKS: { keyOf: ({ header }) => `standard ${header("webhook-id")}`, keptDays: 31 },
};
