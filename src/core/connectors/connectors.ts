import { type Row, sql } from "../../db/client.ts";
import { readOne } from "../kernel/batch-reads.ts";
import { type Caller, requireCaller, requirePermission } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context, Core } from "../kernel/context.ts";
import { refuseDuplicate } from "../kernel/duplicates.ts";
import { followRecords } from "../kernel/event-policy.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { chooseService, requireMayPutInto } from "../kernel/placement.ts";
import { requireMayReadTable } from "../kernel/policy.ts";
import { lockVisible } from "../kernel/rows.ts";
import { sealSecret } from "../kernel/secrets.ts";
import { changesTo } from "../values/changes.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, forbidden, found } from "../values/refusal.ts";
import { keepsSecrets } from "../values/same-host.ts";
import { given, parseName, quote } from "../values/text.ts";
import { requireMayEmpty } from "../work/service-delete.ts";
import { parseAddress } from "./address.ts";
import { parseHeaders } from "./headers.ts";
import type { ConnectorKind } from "./lookup.ts";

export interface ConnectorInput {
  url?: Maybe<string>;
  headers?: unknown;
  model?: Maybe<string>;
  dailyTokenBudget?: Maybe<number>;
  serviceId?: Maybe<string>;
}

export function listConnectors(ctx: Context, page: PageInput): Promise<Row.Connector[]> {
  requireMayReadTable(requireCaller(ctx), "connectors");
  return readPage(ctx, "connectors", sql`true`, page);
}

export async function getConnector(ctx: Context, id: string): Promise<Row.Connector> {
  requireMayReadTable(requireCaller(ctx), "connectors");
  return readOne(ctx, "connectors", id, "connector");
}

export function createConnector(
  ctx: Context,
  input: ConnectorInput & { name: string; kind: ConnectorKind; url: string },
): Promise<Row.Connector> {
  const caller = requirePermission(ctx, "connector:manage");
  const fields = {
    name: parseConnectorName(input.name),
    kind: input.kind,
    ...storedAddress(ctx.core, input.url),
    ...storedHeaders(ctx.core, input.headers ?? null),
    ...parseModelFields(input),
    serviceId: chooseService(caller, input.serviceId),
  };
  return change(ctx, async (tx) => {
    await requireMayPutInto(tx, caller, fields.serviceId);
    const data = { ...fields, ...tx.stamps };
    const connector = await refuseDuplicate(nameIsTaken(fields), tx.db.connector.create({ data }));
    tx.log("connectors", "CREATE", connector);
    return connector;
  });
}

export function updateConnector(ctx: Context, id: string, input: ConnectorInput): Promise<Row.Connector> {
  const caller = requirePermission(ctx, "connector:manage");
  const connectorId = parseId(id, "connector");
  const edit = { ...parseModelFields(input), serviceId: parseOptionalId(input.serviceId, "service") };
  const headers = input.headers === undefined ? undefined : storedHeaders(ctx.core, input.headers);
  return change(ctx, async (tx) => {
    const before = found(await lockVisible<Row.Connector>(tx.db, caller, "connectors", connectorId), "connector");
    // The URL as it is shown, which a form sends back, stands for the whole one.
    const address = input.url === undefined || input.url === before.url ? undefined : storedAddress(tx.core, input.url);
    const dropsSecrets = address !== undefined && !keepsSecrets(before.url, address.url);
    const changes = changesTo(before, { ...edit, ...address, ...(headers ?? (dropsSecrets ? NO_HEADERS : {})) });
    if ("dailyTokenBudget" in changes) requireMaySetBudget(caller);
    if (changes.serviceId !== undefined) await requireMayPutInto(tx, caller, changes.serviceId);
    return save(tx, before, changes, nameIsTaken({ ...before, ...changes }));
  });
}

export function deleteConnector(ctx: Context, id: string): Promise<boolean> {
  const caller = requirePermission(ctx, "connector:manage");
  const connectorId = parseId(id, "connector");
  return change(ctx, async (tx) => {
    const connector = await lockVisible<Row.Connector>(tx.db, caller, "connectors", connectorId, "delete");
    if (!connector) return false;
    await tx.db.connector.deleteMany({ where: { id: connectorId } });
    tx.log("connectors", "DELETE", connector);
    return true;
  });
}

/** For a service that is being deleted. */
export async function takeConnectorsOutOf(tx: Change, service: Row.Service): Promise<void> {
  const connectors = await tx.db.$queryRaw<Row.Connector[]>`
    SELECT * FROM connectors WHERE "serviceId" = ${service.id} ORDER BY id FOR NO KEY UPDATE`;
  if (connectors.length > 0) requireMayEmpty(service, "connectors");
  for (const connector of connectors) {
    const clash = `failed to delete service: ${nameIsTaken({ ...connector, serviceId: null })}; delete one of the two first`;
    await save(tx, connector, { serviceId: null }, clash);
  }
}

async function save(
  tx: Change,
  { id }: Row.Connector,
  changes: Partial<Row.Connector>,
  clash: string,
): Promise<Row.Connector> {
  const data = { ...changes, updatedAt: tx.now };
  const connector = await refuseDuplicate(clash, tx.db.connector.update({ where: { id }, data }));
  if ("serviceId" in changes) followRecords(tx, "connectors", sql`id = ${id}`);
  tx.log("connectors", "UPDATE", connector);
  return connector;
}

const nameIsTaken = ({ name, serviceId }: Pick<Row.Connector, "name" | "serviceId">): string =>
  `a connector named ${quote(name)} already exists ${serviceId === null ? "without a service" : "in that service"}`;

function parseConnectorName(text: string): string {
  const name = parseName(text, "name");
  if (name.includes(".")) throw badInput(`name cannot have a dot, since a workflow names a tool as <connector>.<tool>`);
  if (name !== name.trim() || /[\p{Cc}\p{Cf}]/u.test(name))
    throw badInput("name cannot start or end with a space, or hold a character that does not show");
  return name;
}

function parseModelFields({
  model,
  dailyTokenBudget,
}: ConnectorInput): Partial<Pick<Row.Connector, "model" | "dailyTokenBudget">> {
  if ((dailyTokenBudget ?? 0) < 0) throw badInput("dailyTokenBudget cannot be negative");
  return {
    model: given(model, "model", (text, field) => (text?.trim() ? parseName(text.trim(), field) : null)),
    dailyTokenBudget,
  };
}

function requireMaySetBudget(caller: Caller): void {
  if (caller.kind === "AGENT") throw forbidden("an agent cannot change a budget");
}

function storedAddress(core: Core, url: string | null): Pick<Row.Connector, "url" | "secretUrl"> {
  const { shown, whole } = parseAddress(url);
  return { url: shown, secretUrl: whole === null ? null : sealSecret(core, whole) };
}

const NO_HEADERS = { headerNames: [], secretHeaders: null };

function storedHeaders(core: Core, input: unknown): Pick<Row.Connector, "headerNames" | "secretHeaders"> {
  const headers = parseHeaders(input);
  const headerNames = Object.keys(headers);
  return headerNames.length === 0
    ? NO_HEADERS
    : { headerNames, secretHeaders: sealSecret(core, JSON.stringify(headers)) };
}
