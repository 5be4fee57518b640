import type { Queries, Row } from "../../db/client.ts";
import { type Caller, type Principal, UNBOUND, type Viewer } from "../kernel/caller.ts";
import { mayMakeKeyFor } from "./credential-rules.ts";
import type { HostClaims } from "./host-tokens.ts";
import { hashSecret } from "./tokens.ts";
import { readViewers } from "./viewers.ts";

/** A grant is the sign-in of an MCP host: what a person has allowed it on the consent page. */

export type Terms = Pick<Row.SignIn, "userId" | "tokenVersion" | "agentId" | "boundServiceId">;

export const mayActAs = async (db: Queries, person: Viewer, agent: Principal): Promise<boolean> =>
  agent.kind === "AGENT" && (await mayMakeKeyFor(db, person, agent));

/** Whom a host acts as on these terms. Null once the person has a new password, or could not consent to them any more. */
export async function actorOn(db: Queries, terms: Terms): Promise<Viewer | null> {
  const { userId, agentId, boundServiceId } = terms;
  const actorId = agentId ?? userId;
  const [person, unbound, actor] = await readViewers(db, [
    { userId, ...UNBOUND },
    { userId: actorId, ...UNBOUND },
    { userId: actorId, ...UNBOUND, boundServiceId },
  ]);
  if (!person || !unbound || !actor || person.tokenVersion !== terms.tokenVersion) return null;
  return agentId === null || (await mayActAs(db, person, unbound)) ? actor : null;
}

/** Removes a grant whose terms no longer hold, so that a right which comes back does not revive it. */
export async function actorOfGrant(db: Queries, grant: Row.SignIn): Promise<Viewer | null> {
  const actor = await actorOn(db, grant);
  if (!actor) await db.signIn.deleteMany({ where: { id: grant.id } });
  return actor;
}

export async function readHost(db: Queries, claims: HostClaims): Promise<Caller | null> {
  const hash = hashSecret(claims.grant);
  const grant = await db.signIn.findUnique({ where: { hash } });
  const actor = grant && (await actorOfGrant(db, grant));
  if (!actor) return null;
  const { boundServiceId, userId: approverId } = grant;
  const expiresAt = new Date(claims.exp * 1000);
  const credential = { hash, expiresAt, apiKeyId: null, templateId: null, ...UNBOUND, boundServiceId, approverId };
  return { ...actor, byHost: true, credential };
}
