import { LRUCache } from "lru-cache";
import { type Queries, type Row, sql } from "../../db/client.ts";
import { lookUp } from "../../db/group/shared.ts";
import type { Core } from "../kernel/context.ts";
import { perServer } from "../kernel/per-server.ts";
import { openSecret, type SecretColumn } from "../kernel/secrets.ts";
import { quote, storable } from "../values/text.ts";
import { basicAuthorizationOf, secretsInUrl } from "./address.ts";
import type { Headers } from "./headers.ts";
import { type Redactor, redactorOf, secretsInHeaders } from "./redaction.ts";

/** Connectors for the server's own calls. Whoever uses this checks that the one in whose name they act sees the row. */

export type ConnectorKind = "HTTP" | "MCP" | "MODEL";

/** A connector with its secrets. It is never logged or stored. */
export interface OpenConnector extends Redactor, Pick<Row.Connector, "id" | "name" | "kind" | "model" | "serviceId"> {
  /** `connector "shop"`, for messages. */
  label: string;
  /** With the credentials in its query. A user and password have become a header. */
  url: string;
  headers: Headers;
  /** Changes with anything that a connection was made from. */
  version: string;
}

export const CONNECTOR_SECRETS: SecretColumn[] = [
  { table: "connectors", column: "secretUrl" },
  { table: "connectors", column: "secretHeaders" },
];

/** By name: the service's own connector, or else the one with no service. A name that has neither is left out. */
export async function findConnectors(
  db: Queries,
  names: readonly string[],
  serviceId: number | null,
): Promise<Map<string, Row.Connector>> {
  if (names.length === 0) return new Map();
  const rows = await lookUp<Row.Connector>(
    db,
    sql`
    SELECT * FROM connectors WHERE name = ANY(${names.map(storable)}::text[]) AND ("serviceId" IS NULL OR "serviceId" = ${serviceId}::int)
    ORDER BY "serviceId" NULLS FIRST`,
  );
  return new Map(rows.map((row) => [row.name, row]));
}

/** Decrypting and building the patterns cost more than a call to a nearby server does. */
const openedOf = perServer(() => new LRUCache<string, OpenConnector>({ max: 200 }));

/** Throws a `Refusal` where the secrets are encrypted and this server has not got their key. */
export function openConnector(core: Core, row: Row.Connector): OpenConnector {
  const version = JSON.stringify([row.id, row.url, row.secretUrl, row.secretHeaders, row.model, row.serviceId]);
  const opened = openedOf(core).get(version) ?? open(core, row, version);
  openedOf(core).set(version, opened);
  return opened;
}

function open(core: Core, row: Row.Connector, version: string): OpenConnector {
  const { id, name, kind, model, serviceId, secretUrl, secretHeaders } = row;
  const label = `connector ${quote(name)}`;
  const reveal = (stored: string): string => openSecret(core, stored, `the secrets of ${label}`);
  const url = new URL(secretUrl === null ? row.url : reveal(secretUrl));
  const given: Headers = secretHeaders === null ? {} : JSON.parse(reveal(secretHeaders));
  const basic = basicAuthorizationOf(url);
  const hasOwn = Object.keys(given).some((each) => each.toLowerCase() === "authorization");
  const headers = basic && !hasOwn ? { ...given, Authorization: basic } : given;
  const redactor = redactorOf([...secretsInHeaders(headers), ...secretsInUrl(url)]);
  const address = url.origin + url.pathname + url.search;
  return { id, name, kind, model, serviceId, label, url: address, headers, version, ...redactor };
}
