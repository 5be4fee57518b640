import type { IncomingMessage } from "node:http";
import { isLoopback } from "../../core/values/loopback.ts";
import { forbidden } from "../../core/values/refusal.ts";
import { quote } from "../../core/values/text.ts";

export interface OriginPolicy {
  /** The address that the server listens on. */
  host: string;
  allowedOrigins: string[];
}

/** Refuses a request that a page of another site made. A request from outside a browser has no Origin. */
export function requireOwnOrigin({ headers }: IncomingMessage, policy: OriginPolicy): void {
  const { origin } = headers;
  if (origin === undefined || policy.allowedOrigins.includes(origin)) return;
  const page = URL.canParse(origin) ? new URL(origin) : null;
  const asked =
    page && URL.canParse(`${page.protocol}//${headers.host}`) ? new URL(`${page.protocol}//${headers.host}`) : null;
  if (page && asked) {
    const local = isLoopback(page.hostname) && isLoopback(asked.hostname) && page.port === asked.port;
    // A site can point its own name at 127.0.0.1 (DNS rebinding), so on loopback an equal Host proves nothing.
    if (local || (page.host === asked.host && !isLoopback(policy.host))) return;
  }
  throw forbidden(`the origin ${quote(origin)} is foreign; to allow it, add it to ARP_ALLOWED_ORIGINS`);
}

/** What lets a page of an allowed origin read the answer. */
export function corsHeaders({ headers }: IncomingMessage, policy: OriginPolicy | "any"): Record<string, string> {
  if (headers.origin === undefined || (policy !== "any" && !policy.allowedOrigins.includes(headers.origin))) return {};
  return {
    "access-control-allow-origin": policy === "any" ? "*" : headers.origin,
    "access-control-allow-methods": "GET, POST, PUT, DELETE",
    "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
    "access-control-expose-headers": "mcp-session-id, retry-after, www-authenticate",
    vary: "origin",
  };
}
