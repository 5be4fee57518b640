import { actorOn, mayActAs } from "../access/grants.ts";
import { readPrincipals } from "../access/principals.ts";
import { hashSecret } from "../access/tokens.ts";
import { type Caller, holds, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { lockVisible } from "../kernel/rows.ts";
import { COMMAND_LINE_ID } from "../values/built-in.ts";
import type { ConsentAnswer, ConsentQuestion } from "../values/consent.ts";
import { parseOptionalId } from "../values/ids.ts";
import { badInput, forbidden, found } from "../values/refusal.ts";
import { readAuthorizationRequest } from "./authorization.ts";
import { hasDocument } from "./clients.ts";

/** What the consent page shows, and what comes of the person's answer. */

/** A key may be bound or may expire, and what it consented to would be rid of both. */
function requirePerson(ctx: Context): Caller {
  const caller = requireCaller(ctx);
  if (caller.kind !== "HUMAN" || caller.credential?.apiKeyId !== null)
    throw forbidden("only a person who has signed in can connect an app; an API key or an agent cannot");
  return caller;
}

export async function askConsent(ctx: Context, sent: URLSearchParams): Promise<ConsentQuestion> {
  const person = requirePerson(ctx);
  const { host, redirect, code } = await readAuthorizationRequest(ctx, sent);
  if (code instanceof Error) throw code;
  const isCommandLine = host.id === COMMAND_LINE_ID;
  return {
    name: host.name,
    publisher: hasDocument(host.id) ? new URL(host.id).host : null,
    redirectUri: redirect.href,
    isCommandLine,
    agents: isCommandLine ? [] : await agentsOf(ctx, person),
  };
}

async function agentsOf({ core: { db } }: Context, person: Caller): Promise<ConsentQuestion["agents"]> {
  if (!holds(person, "user:update")) return [];
  const agents = await db.user.findMany({ where: { kind: "AGENT", deletedAt: null }, orderBy: { id: "asc" } });
  const principals = await readPrincipals(
    db,
    agents.map(({ id }) => id),
  );
  const managed = [];
  for (const { id, name, email } of agents) {
    const agent = principals.get(id);
    if (agent && (await mayActAs(db, person, agent))) managed.push({ id: String(id), name, email });
  }
  return managed;
}

/** Returns where to send the browser. */
export async function answerConsent(ctx: Context, sent: URLSearchParams, answer: ConsentAnswer): Promise<string> {
  const person = requirePerson(ctx);
  const { db } = ctx.core;
  const { host, redirect, issuer, code, answerUrl } = await readAuthorizationRequest(ctx, sent);
  if (code instanceof Error) throw code;
  if (!answer.allow) return answerUrl({ error: "access_denied", error_description: "the request was denied" });

  const agentId = parseOptionalId(answer.agentId, "user") ?? null;
  const boundServiceId = parseOptionalId(answer.serviceId, "service") ?? null;
  if (host.id === COMMAND_LINE_ID && (agentId ?? boundServiceId) !== null)
    throw badInput("the command line signs in as you, with no bounds; for less, give it an API key");
  if (boundServiceId !== null) found(await lockVisible(db, person, "services", boundServiceId, "read"), "service");
  const terms = { userId: person.id, tokenVersion: person.tokenVersion, agentId, boundServiceId };
  const actor = await actorOn(db, terms);
  if (!actor) throw forbidden("an app can act only as an agent for which you may make an API key");
  if (boundServiceId !== null && !(await lockVisible(db, actor, "services", boundServiceId, "read")))
    throw badInput("that agent does not see that service, so the app could do nothing; add the agent to it first");

  await db.oAuthClient.updateMany({ where: { id: host.id }, data: { approved: true } });
  await db.oAuthCode.create({
    data: {
      ...terms,
      hash: hashSecret(code.authorizationCode),
      clientId: host.id,
      name: host.name,
      redirectUri: redirect.href,
      namedRedirectUri: code.redirectUri,
      challenge: code.codeChallenge ?? "",
      issuer,
      expiresAt: code.expiresAt,
    },
  });
  return answerUrl({ code: code.authorizationCode });
}
