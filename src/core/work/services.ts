import { type Row, sql } from "../../db/client.ts";
import { limitsAccess } from "../access/concerns.ts";
import { changeAccessWith } from "../access/epoch.ts";
import { readByIds, readLinked, readOne } from "../kernel/batch-reads.ts";
import { type Caller, chooseAuthor, isOwnerOr, requirePermission, requireUnbound } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { Hook } from "../kernel/hook.ts";
import { type PageInput, readPage, readPages } from "../kernel/paging.ts";
import { lockVisible, requireExisting } from "../kernel/rows.ts";
import { changesTo } from "../values/changes.ts";
import { parseId, parseIds, parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, forbidden, found } from "../values/refusal.ts";
import { given, parseFilledText, parseOptionalText } from "../values/text.ts";
import { logService, setParticipants } from "./service-store.ts";

const EXISTING = sql`"deletedAt" IS NULL`;

export interface ServiceInput {
  name?: Maybe<string>;
  description?: Maybe<string>;
  participants?: Maybe<string[]>;
  visibility?: Maybe<"OPEN" | "ORGANIZATION" | "PRIVATE">;
  organizationId?: Maybe<string>;
}

/** A service that was open has been closed. */
export const serviceClosed = new Hook<[tx: Change, serviceId: number]>();

export function listServices(ctx: Context, page: PageInput): Promise<Row.Service[]> {
  requirePermission(ctx, "service:read");
  return readPage(ctx, "services", EXISTING, page);
}

export function getService(ctx: Context, id: string): Promise<Row.Service> {
  requirePermission(ctx, "service:read");
  return readOne(ctx, "services", id, "service");
}

export async function servicesByIds(ctx: Context, ids: readonly number[]): Promise<(Row.Service | null)[]> {
  requirePermission(ctx, "service:read");
  return (await readByIds<Row.Service>(ctx, "services", ids)).map((service) => (service?.deletedAt ? null : service));
}

export function servicesOf(ctx: Context, organizationIds: readonly number[]): Promise<Row.Service[][]> {
  requirePermission(ctx, "service:read");
  return readPages<Row.Service>(ctx, "services", "organizationId", organizationIds, {}, EXISTING);
}

export function participantsOf(ctx: Context, serviceIds: readonly number[]): Promise<Row.User[][]> {
  return readLinked(
    ctx,
    { table: "service_participants", from: "serviceId", to: "userId", target: "users" },
    serviceIds,
  );
}

export function createService(
  ctx: Context,
  input: ServiceInput & { name: string; createdById?: Maybe<string> },
): Promise<Row.Service> {
  const admitted = requirePermission(ctx, "service:create");
  const fields = {
    name: parseFilledText(input.name, "name"),
    description: parseOptionalText(input.description ?? null, "description"),
    createdById: chooseAuthor(admitted, parseOptionalId(input.createdById, "user")),
    visibility: input.visibility ?? "OPEN",
    organizationId: parseOptionalId(input.organizationId, "organization") ?? null,
  };
  const participantIds = parseIds(input.participants ?? [], "participant");
  const create = async (tx: Change, caller: Caller): Promise<Row.Service> => {
    await requireExisting(tx.db, "user", [fields.createdById, ...participantIds]);
    await requireFittingOrganization(tx, caller, fields, fields.organizationId);
    const service = await tx.db.service.create({ data: { ...fields, ...tx.stamps } });
    await setParticipants(tx, service.id, participantIds);
    if (fields.visibility === "PRIVATE") await join(tx, service.id, caller.id);
    return logService(tx, "CREATE", service);
  };
  return limitsAccess(fields)
    ? changeAccessWith(ctx, "service:create", create)
    : change(ctx, (tx) => create(tx, admitted));
}

export function updateService(ctx: Context, id: string, input: ServiceInput): Promise<Row.Service> {
  requirePermission(ctx, "service:update");
  const serviceId = parseId(id, "service");
  const edit = {
    name: given(input.name, "name", parseFilledText),
    description: given(input.description, "description", parseOptionalText),
    visibility: input.visibility ?? undefined,
    organizationId: parseOptionalId(input.organizationId, "organization"),
  };
  const participantIds = input.participants ? parseIds(input.participants, "participant") : null;

  return changeAccessWith(ctx, "service:update", async (tx, caller) => {
    const before = found(await lockVisible<Row.Service>(tx.db, caller, "services", serviceId), "service");
    const changes = changesTo(before, edit);
    if (participantIds || "visibility" in changes || "organizationId" in changes)
      requireUnbound(caller, "change who sees a service");
    const closes = before.visibility === "OPEN" && "visibility" in changes;
    if (closes && !isOwnerOr(caller, before.createdById, "service:audit"))
      throw forbidden("closing an open service takes being its creator, or the service:audit permission");
    await requireFittingOrganization(tx, caller, { ...before, ...changes }, changes.organizationId);
    if (participantIds) {
      await requireExisting(tx.db, "user", participantIds);
      await setParticipants(tx, serviceId, participantIds);
    }
    if (changes.visibility === "PRIVATE") await join(tx, serviceId, caller.id);
    const data = { ...changes, closedAt: closes ? tx.now : undefined, updatedAt: tx.now };
    const service = await tx.db.service.update({ where: { id: serviceId }, data });
    if (closes) await serviceClosed.run(tx, serviceId);
    return logService(tx, "UPDATE", service);
  });
}

async function requireFittingOrganization(
  tx: Change,
  caller: Caller,
  service: Pick<Row.Service, "visibility" | "organizationId">,
  newlyNamedId: Maybe<number>,
): Promise<void> {
  if (service.visibility === "ORGANIZATION" && service.organizationId === null)
    throw badInput("a service with the visibility ORGANIZATION needs an organizationId");
  if (typeof newlyNamedId === "number")
    found(await lockVisible(tx.db, caller, "organizations", newlyNamedId, "refer"), "organization");
}

/** Whoever makes a service private would otherwise lock themselves out. */
async function join(tx: Change, serviceId: number, userId: number): Promise<void> {
  await tx.db.serviceParticipant.createMany({ data: { serviceId, userId }, skipDuplicates: true });
}
