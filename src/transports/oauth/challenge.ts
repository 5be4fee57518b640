import { issuerFor } from "../../core/hosts/addresses.ts";
import type { Core } from "../../core/kernel/context.ts";
import { perServer } from "../../core/kernel/per-server.ts";
import { type Exchange, senderOf } from "../http/exchange.ts";

export const RESOURCE_METADATA = "/.well-known/oauth-protected-resource";
const ADVICE = "to sign in by OAuth at this address, set ARP_PUBLIC_URL to it on the server";

/** Some hosts compare the resource with the very address that they were given. */
export const toolsQueryOf = ({ searchParams }: URL): string =>
  searchParams.get("tools") === "documents" ? "?tools=documents" : "";

const warningsOf = perServer(() => ({ given: false }));

/** The WWW-Authenticate of a 401 from MCP, which tells a host where to sign in. */
export function challengeFor(core: Core, { req, url }: Exchange): string {
  const sender = senderOf(req);
  const issuer = issuerFor({ core, sender });
  const parts = [`resource_metadata="${issuer}${RESOURCE_METADATA}/mcp${toolsQueryOf(url)}"`];
  if (sender.secret) parts.push('error="invalid_token"');
  else if (core.settings.publicUrl === null && sender.origin && sender.origin !== issuer) {
    parts.push(`error_description="${ADVICE}"`);
    if (!warningsOf(core).given) core.log.warn({ address: sender.origin }, `an MCP host has no credential; ${ADVICE}`);
    warningsOf(core).given = true;
  }
  return `Bearer ${parts.join(", ")}`;
}
