import { isBuiltInPermission, type PermissionCode } from "../values/built-in.ts";
import { forbidden, unauthenticated } from "../values/refusal.ts";
import type { Context } from "./context.ts";

export type UserKind = "HUMAN" | "AGENT";

/** A user and what they may do, as the database has it now. */
export interface Principal {
  id: number;
  email: string;
  kind: UserKind;
  tokenVersion: number;
  /** With `everyone`. */
  roleIds: number[];
  permissions: ReadonlySet<string>;
}

/** What a key is bound to. It reaches only what lies within both, and everything where neither is set. */
export interface Bounds {
  boundServiceId: number | null;
  boundOrganizationId: number | null;
}

export const UNBOUND: Bounds = { boundServiceId: null, boundOrganizationId: null };
export const isBound = (bounds: Bounds): boolean =>
  bounds.boundServiceId !== null || bounds.boundOrganizationId !== null;
export const boundsOf = ({ boundServiceId, boundOrganizationId }: Bounds): Bounds => ({
  boundServiceId,
  boundOrganizationId,
});

/** A user who reads, through a credential or a subscription that may be bound. Their permissions are those that the bounds leave. */
export interface Viewer extends Principal, Bounds {
  /** Every closed service of the server, and those of them that the user is a member of. */
  closedServiceIds: ReadonlySet<number>;
  joinedServiceIds: ReadonlySet<number>;
  /** The services within the bounds. Null where there are no bounds. */
  reachedServiceIds: ReadonlySet<number> | null;
  openServiceCount: number;
  organizationIds: number[];
  /** The last change of access for everybody that all this takes into account. */
  sharedEpoch: number;
  /** For a workflow's step: those, this user first, who must all be allowed what it does and see what it sees. */
  jointly?: readonly Viewer[] | undefined;
  /** For an MCP host that came in by OAuth, and for a step of a run that one has had a hand in. */
  byHost?: true | undefined;
}

/** Whose sight and rights count: the viewer's own, or for a step those of all whom it acts for. */
export const viewersOf = (viewer: Viewer): readonly Viewer[] => viewer.jointly ?? [viewer];

/** Whether a user is the viewer, and the viewer acts for nobody else. */
export const isOneself = (viewer: Viewer, userId: number | null): boolean =>
  viewersOf(viewer).every(({ id }) => id === userId);

/** For what its owner may do, and anybody else only with a permission. */
export function requireOwnerOr(viewer: Viewer, ownerId: number | null, code: PermissionCode): void {
  for (const each of viewersOf(viewer)) if (each.id !== ownerId) requireHolding(each, code);
}

export const isOwnerOr = (viewer: Viewer, ownerId: number | null, code: PermissionCode): boolean =>
  viewersOf(viewer).every((each) => each.id === ownerId || holds(each, code));

export interface Credential extends Bounds {
  hash: string;
  expiresAt: Date | null;
  /** Null for a token. */
  apiKeyId: number | null;
  /** Set on a key that can only start this template. */
  templateId: number | null;
  /** Set on an MCP host's token: the person who let it in. */
  approverId?: number;
}

export interface Caller extends Viewer {
  credential: Credential | null;
  /** Set where a workflow's step acts in this user's name: the cause and the hops of what it does. */
  step?: { causeId: number | null; hops: number } | undefined;
}

export function holds(caller: Principal, code: PermissionCode): boolean {
  return caller.permissions.has(code);
}

export function requireCaller({ caller }: Context): Caller {
  if (!caller) throw unauthenticated();
  const templateId = caller.credential?.templateId;
  if (templateId) throw forbidden(`this API key can only start its workflow, with POST /hooks/${templateId}`);
  return caller;
}

export function requirePermission(ctx: Context, code: PermissionCode): Caller {
  const caller = requireCaller(ctx);
  requireHolding(caller, code);
  return caller;
}

export function requireHolding(caller: Viewer, code: PermissionCode): void {
  if (holds(caller, code)) return;
  if (!fitsBounds(code)) requireUnbound(caller, `use ${code}`);
  throw forbidden(`missing ${code} permission`);
}

const WITHIN_BOUNDS = /:read$|^(task|note|document|workflow|webhook):|^service:(update|audit)$|^message:create$/;

/** Whether a bound key keeps a permission of its user. The built-in ones that it loses act on the whole server. */
export const fitsBounds = (code: string): boolean => WITHIN_BOUNDS.test(code) || !isBuiltInPermission(code);

export function requireUnbound(caller: Bounds, action: string): void {
  if (!isBound(caller)) return;
  const target = caller.boundServiceId === null ? "an organisation" : "a service";
  throw forbidden(`this API key is bound to ${target}, so it cannot ${action}`);
}

/** Nobody grants a permission that they lack, or touches a user or role that holds one. */
export function requireHoldingAll(caller: Viewer, codes: Iterable<string>): void {
  for (const code of codes) requireHolding(caller, code as PermissionCode);
}

/** Whose name a record goes under: the caller's, unless they may name another user. */
export function chooseAuthor(caller: Caller, namedId: number | null | undefined): number {
  if (namedId === null || namedId === undefined || namedId === caller.id) return caller.id;
  requireHolding(caller, "user:update");
  return namedId;
}
