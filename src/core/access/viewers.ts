import { isDeepStrictEqual } from "node:util";
import type { Queries } from "../../db/client.ts";
import { type Bounds, boundsOf, type Caller, fitsBounds, isBound, type Viewer } from "../kernel/caller.ts";
import { readPrincipals } from "./principals.ts";

export type Wanted = Bounds & Pick<Viewer, "byHost"> & { userId: number };

/** What is stored of a viewer, for work that is done in their name later. */
export const wantedOf = (viewer: Viewer, { byHost }: Pick<Viewer, "byHost">): Wanted => ({
  userId: viewer.id,
  ...boundsOf(viewer),
  ...(byHost && { byHost }),
});

interface Memberships {
  userId: number;
  joined: number[];
  organizationIds: number[];
}

/** Thousands of viewers may be connected, and while no service is opened or closed they can share one set. */
let lastClosed = { list: "", ids: new Set<number>() };

/** For each user in order, what they may do and see within these bounds. Null for one who is deleted. */
export async function readViewers(db: Queries, wanted: readonly Wanted[]): Promise<(Viewer | null)[]> {
  if (wanted.length === 0) return [];
  const userIds = [...new Set(wanted.map(({ userId }) => userId))];
  const organizationIds = wanted.flatMap(({ boundOrganizationId }) => boundOrganizationId ?? []);
  const [principals, [services]] = await Promise.all([
    readPrincipals(db, userIds),
    db.$queryRaw<
      [{ closed: string; sharedEpoch: number; open: number; users: Memberships[]; owned: [number, number][] }]
    >`
      SELECT (SELECT coalesce(string_agg(id::text, ',' ORDER BY id), '') FROM services WHERE visibility <> 'OPEN') AS closed,
        (SELECT "sharedEpoch" FROM server_state),
        (SELECT count(*)::int FROM services WHERE visibility = 'OPEN') AS open,
        (SELECT coalesce(json_agg(ARRAY["organizationId", id]), '[]') FROM services
          WHERE "organizationId" = ANY(${organizationIds}::int[])) AS owned,
        (SELECT json_agg(json_build_object('userId', viewer,
          'joined', ARRAY(SELECT "serviceId" FROM service_members WHERE "userId" = viewer),
          'organizationIds', ARRAY(SELECT "organizationId" FROM organization_members WHERE "userId" = viewer)))
          FROM unnest(${userIds}::int[]) AS viewer) AS users`,
  ]);
  if (services.closed !== lastClosed.list)
    lastClosed = { list: services.closed, ids: new Set(services.closed ? services.closed.split(",").map(Number) : []) };
  const closedServiceIds = lastClosed.ids;
  const memberships = new Map(services.users.map((user) => [user.userId, user]));

  return wanted.map((each) => {
    const [principal, member] = [principals.get(each.userId), memberships.get(each.userId)];
    if (!principal || !member) return null;
    return {
      ...principal,
      ...boundsOf(each),
      permissions: isBound(each) ? new Set([...principal.permissions].filter(fitsBounds)) : principal.permissions,
      closedServiceIds,
      joinedServiceIds: new Set(member.joined.filter((id) => closedServiceIds.has(id))),
      reachedServiceIds: reachedWithin(each, services.owned),
      sharedEpoch: services.sharedEpoch,
      openServiceCount: services.open,
      organizationIds: member.organizationIds,
    };
  });
}

function reachedWithin({ boundServiceId, boundOrganizationId }: Bounds, owned: [number, number][]): Set<number> | null {
  if (boundOrganizationId === null) return boundServiceId === null ? null : new Set([boundServiceId]);
  const ids = owned.flatMap(([organizationId, id]) => (organizationId === boundOrganizationId ? id : []));
  return new Set(ids.filter((id) => id === (boundServiceId ?? id)));
}

export async function readViewer(db: Queries, userId: number, bounds: Bounds): Promise<Viewer | null> {
  return (await readViewers(db, [{ userId, ...boundsOf(bounds) }]))[0] ?? null;
}

/** Null where the user or their credential has ended since they were let in. */
export async function rereadCaller(db: Queries, caller: Caller): Promise<Caller | null> {
  const { id, tokenVersion, credential } = caller;
  const viewer = await readViewer(db, id, caller);
  if (!viewer) return null;
  const where = { hash: credential?.hash ?? "" };
  if (credential?.apiKeyId) {
    // A rotation may have brought its end forward.
    const key = await db.apiKey.findUnique({ where });
    return key && { ...viewer, credential: { ...credential, expiresAt: key.expiresAt } };
  }
  const stands = viewer.tokenVersion === tokenVersion && !(await db.revokedToken.findUnique({ where }));
  return stands ? { ...viewer, credential, byHost: caller.byHost } : null;
}

/** The first of these users, with only what all of them may do and see. */
export function actingJointly(first: Viewer, others: Viewer[]): Viewer {
  const isSame = (a: Viewer, b: Viewer): boolean => a.id === b.id && isDeepStrictEqual(boundsOf(a), boundsOf(b));
  const all = [first, ...others].filter(
    (each, index, list) => list.findIndex((other) => isSame(each, other)) === index,
  );
  if (all.length === 1) return first;
  const shared = <T>(lists: Iterable<T>[]): T[] => {
    const [own = new Set<T>(), ...rest] = lists.map((list) => new Set(list));
    return [...own].filter((value) => rest.every((set) => set.has(value)));
  };
  const reaches = all.flatMap((each) => each.reachedServiceIds ?? []);
  return {
    ...first,
    kind: all.some((each) => each.kind === "AGENT") ? "AGENT" : "HUMAN",
    permissions: new Set(shared(all.map((each) => each.permissions))),
    roleIds: shared(all.map((each) => each.roleIds)),
    organizationIds: shared(all.map((each) => each.organizationIds)),
    boundServiceId: all.find((each) => each.boundServiceId !== null)?.boundServiceId ?? null,
    boundOrganizationId: all.find((each) => each.boundOrganizationId !== null)?.boundOrganizationId ?? null,
    reachedServiceIds: reaches.length === 0 ? null : new Set(shared(reaches)),
    jointly: all,
  };
}
