import type { Schema } from "../../client/index.ts";
import { arp } from "../api/session.ts";
import { write } from "../api/write.ts";

/** What a form says of how far a new key reaches. */
export interface Scope {
  /** A field of `Bounds` and an id, as in "serviceId:4". Empty for a key that is good for everything. */
  goodFor: string;
  /** Whether the key's user is also let into what the key is bound to. */
  joins: boolean;
}

export type Bounds = Partial<Record<"serviceId" | "organizationId" | "workflowTemplateId", string>>;

export const UNBOUND: Scope = { goodFor: "", joins: false };

export const goodFor = (field: keyof Bounds, id: string): string => `${field}:${id}`;

export function boundsOf(choice: string): Bounds {
  const [field, id] = choice.split(":");
  return field ? { [field]: id } : {};
}

/** Returns the secret. The user joins first, since that can be repeated where the second step fails. */
export async function createKey(key: Schema.NewApiKey & { userId: string }, scope: Scope): Promise<string> {
  const bounds = boundsOf(scope.goodFor);
  if (scope.joins && bounds.serviceId) await joinService(bounds.serviceId, key.userId);
  if (scope.joins && bounds.organizationId) await joinOrganization(bounds.organizationId, key.userId);
  const { createApiKey } = await write({ createApiKey: { $: { input: { ...key, ...bounds } }, secret: true } });
  return createApiKey.secret;
}

// An update replaces the whole list, so each of these reads it at the last moment and not from the cache.

async function joinService(id: string, userId: string): Promise<void> {
  const { service } = await arp.query({ service: { $: { id }, participants: { id: true } } });
  if (!service) throw new Error("service not found");
  await write({
    updateService: { $: { id, input: { participants: idsWith(service.participants, userId) } }, id: true },
  });
}

async function joinOrganization(id: string, userId: string): Promise<void> {
  const { organization } = await arp.query({ organization: { $: { id }, members: { id: true } } });
  if (!organization) throw new Error("organisation not found");
  await write({
    updateOrganization: { $: { id, input: { members: idsWith(organization.members, userId) } }, id: true },
  });
}

const idsWith = (users: { id: string }[], userId: string): string[] => [
  ...new Set([...users.map(({ id }) => id), userId]),
];
