/** The revisions of MCP, and what tells them apart on the wire. */

export const STATELESS = "2026-07-28";

/** Those that begin with `initialize`, newest first. */
const WITH_SESSION = ["2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05"] as const;
export type SessionRevision = (typeof WITH_SESSION)[number];

export const REVISIONS = [STATELESS, ...WITH_SESSION];

/** The keys that the stateless revision reserves in `_meta`. */
export const META = {
  revision: "io.modelcontextprotocol/protocolVersion",
  capabilities: "io.modelcontextprotocol/clientCapabilities",
  server: "io.modelcontextprotocol/serverInfo",
  subscription: "io.modelcontextprotocol/subscriptionId",
} as const;

/** The parameter that a stateless request of each method repeats in its `Mcp-Name` header. */
export const NAMED_BY = new Map([
  ["tools/call", "name"],
  ["prompts/get", "name"],
  ["resources/read", "uri"],
]);

export const hasSessions = (revision: unknown): revision is SessionRevision =>
  WITH_SESSION.some((each) => each === revision);

export const negotiate = (asked: unknown): SessionRevision => (hasSessions(asked) ? asked : WITH_SESSION[0]);

export const hasBatches = (revision: SessionRevision): boolean => revision <= "2025-03-26";

/** Clients of the first revision look for these keys, and SDK clients of the later ones throw on them. */
export const subscribed = (revision: SessionRevision, uri: unknown): object =>
  revision === "2024-11-05" ? { subscribed: true, uri } : {};
