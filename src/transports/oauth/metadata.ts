import type { OAuthMetadata, OAuthProtectedResourceMetadata } from "@modelcontextprotocol/server";
import { AUTH_METHODS, GRANT_TYPES } from "../../core/hosts/clients.ts";
import { toolsQueryOf } from "./challenge.ts";

/** RFC 9728 */
export const resourceMetadata = (issuer: string, url: URL): OAuthProtectedResourceMetadata => ({
  resource: `${issuer}/mcp${toolsQueryOf(url)}`,
  resource_name: "ARP",
  authorization_servers: [issuer],
  bearer_methods_supported: ["header"],
});

/** RFC 8414 */
export const serverMetadata = (issuer: string): OAuthMetadata => ({
  issuer,
  authorization_endpoint: `${issuer}/oauth/authorize`,
  token_endpoint: `${issuer}/oauth/token`,
  registration_endpoint: `${issuer}/oauth/register`,
  revocation_endpoint: `${issuer}/oauth/revoke`,
  response_types_supported: ["code"],
  response_modes_supported: ["query"],
  grant_types_supported: GRANT_TYPES,
  code_challenge_methods_supported: ["S256"],
  token_endpoint_auth_methods_supported: AUTH_METHODS,
  revocation_endpoint_auth_methods_supported: AUTH_METHODS,
  client_id_metadata_document_supported: true,
  authorization_response_iss_parameter_supported: true,
});
