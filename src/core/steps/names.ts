import { LRUCache } from "lru-cache";
import { type Queries, type Row, sql } from "../../db/client.ts";
import { lookUp } from "../../db/group/shared.ts";
import { type ConnectorKind, findConnectors, openConnector } from "../connectors/lookup.ts";
import { listTools } from "../connectors/mcp.ts";
import { type Change, NotPrepared } from "../kernel/change.ts";
import type { Core } from "../kernel/context.ts";
import { perServer } from "../kernel/per-server.ts";
import { suggestion } from "../values/suggest.ts";
import { quote } from "../values/text.ts";
import {
  acts,
  type Definition,
  type Problem,
  splitToolName,
  toolsOf,
  withMembers,
} from "../workflow/definition/definition.ts";
import { Problems } from "../workflow/definition/problems.ts";
import type { Startable } from "../workflow/start.ts";
import { builtInToolsOf } from "./built-in-tools.ts";

/** The connectors, tools and templates that a definition names. One may be saved before they exist, but not started. */

export async function unknownBuiltInTools(core: Core, definition: Definition): Promise<Problem[]> {
  const known = [...builtInToolsOf(core).keys()];
  const problems = new Problems();
  for (const node of definition.nodes.values()) {
    for (const name of withMembers(node).flatMap(toolsOf)) {
      if (splitToolName(name).connector !== null || known.includes(name)) continue;
      const hint = suggestion(name, known) || `; write <connector>.<name>, or one of ${known.join(", ")}`;
      problems.add(node.key, `unknown tool ${quote(name)}${hint}`);
    }
  }
  return problems.list;
}

export function connectorProblem(name: string, kind: ConnectorKind, row: Row.Connector | undefined): string | null {
  if (!row) return `the connector ${quote(name)} does not exist`;
  return row.kind === kind ? null : `the connector ${quote(name)} is of the kind ${row.kind}, and this needs ${kind}`;
}

export const missingTemplate = (name: string): string => `the workflow template ${quote(name)} does not exist`;

/** By name: the service's own template, or else the one with no service. */
export async function findTemplateIds(
  db: Queries,
  names: string[],
  serviceId: number | null,
): Promise<Map<string, number>> {
  if (names.length === 0) return new Map();
  const rows = await lookUp<{ id: number; name: string }>(
    db,
    sql`
    SELECT id, name FROM workflow_templates
    WHERE coalesce("serviceId", 0) IN (0, ${serviceId ?? 0}) AND "nameKey" = ANY(${names}::text[]) ORDER BY "serviceId" NULLS FIRST`,
  );
  return new Map(rows.map(({ id, name }) => [name, id]));
}

interface Need {
  key: string;
  connector: string;
  kind: ConnectorKind;
  tool?: string;
}

export async function unknownNames(tx: Change, { definition, template }: Startable): Promise<string[]> {
  const nodes = [...definition.nodes.values()].filter(acts);
  const needs = nodes.flatMap((node) =>
    withMembers(node).flatMap((each): Need[] => [
      ...(each.connector
        ? [{ key: node.key, connector: each.connector, kind: each.type === "http" ? "HTTP" : "MODEL" } as const]
        : []),
      ...toolsOf(each)
        .map(splitToolName)
        .flatMap(({ connector, name }): Need[] =>
          connector === null ? [] : [{ key: node.key, connector, kind: "MCP", tool: name }],
        ),
    ]),
  );
  const templateNames = nodes.flatMap((node) => node.template ?? []);
  const [connectors, templates] = await Promise.all([
    findConnectors(tx.db, [...new Set(needs.map((need) => need.connector))], template.serviceId),
    findTemplateIds(tx.db, templateNames, template.serviceId),
  ]);

  const problems = new Problems();
  for (const { key, template: name } of nodes)
    if (name && !templates.has(name)) problems.add(key, missingTemplate(name));
  for (const { key, connector, kind } of needs) {
    const problem = connectorProblem(connector, kind, connectors.get(connector));
    if (problem) problems.add(key, problem);
  }
  if (problems.list.length === 0) checkTools(tx.core, needs, connectors, problems);
  return problems.list.map(({ message }) => message);
}

/** A start waits no longer for a list of tools. Without one it goes ahead, and an unknown tool fails its node. */
const LIST_MS = 1000;

interface Listing {
  /** Null where the server gave none in time. */
  names: string[] | null;
  at: number;
}

const listingsOf = perServer(() => new LRUCache<string, Listing>({ max: 1000, ttl: 60_000 }));
const keyOf = ({ id, updatedAt }: Row.Connector): string => `${id} ${updatedAt.getTime()}`;

function checkTools(core: Core, needs: Need[], connectors: Map<string, Row.Connector>, problems: Problems): void {
  const listings = listingsOf(core);
  const unlisted = new Set<Row.Connector>();
  for (const { key, connector, tool } of needs) {
    const row = connectors.get(connector);
    if (!row || tool === undefined) continue;
    const listing = listings.get(keyOf(row));
    if (listing && (listing.names?.includes(tool) ?? true)) continue;
    // A tool may have been added since an older list was made.
    if (!listing?.names || performance.now() - listing.at > 3 * LIST_MS) unlisted.add(row);
    else
      problems.add(
        key,
        `the connector ${quote(connector)} has no tool ${quote(tool)}${suggestion(tool, listing.names)}`,
      );
  }
  if (unlisted.size === 0) return;
  const list = async (row: Row.Connector): Promise<void> => {
    const asking = async (): Promise<string[]> =>
      (await listTools(core, openConnector(core, row), AbortSignal.timeout(LIST_MS))).map(({ name }) => name);
    listings.set(keyOf(row), { names: await asking().catch(() => null), at: performance.now() });
  };
  throw new NotPrepared(() => Promise.all([...unlisted].map(list)));
}
