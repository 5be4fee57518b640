import { type Sql, sql } from "../../db/client.ts";
import { authenticatorOf } from "../access/authenticator.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { OPT_IN_KINDS } from "../kernel/log.ts";
import { type Background, repeat } from "../kernel/repeat.ts";
import { dayOf } from "./budgets.ts";

export interface AgentStatus {
  agentId: number;
  isConnected: boolean;
  lastSeenAt: Date | null;
  backlog: number;
  tokensToday: number;
}

/** How often each server reports the agents that it serves. */
const PRESENCE_MS = 2000;
/** A busy runner renews its lease more often than this, and an idle one has a poll open. */
export const CONNECTED_MS = 8000;

export function startReportingPresence(core: Core): Background {
  return repeat(core.log, "note which agents are connected", PRESENCE_MS, () => reportPresence(core));
}

async function reportPresence(core: Core): Promise<void> {
  const userIds = authenticatorOf(core).takeActiveUsers();
  if (userIds.length === 0) return;
  await core.db.$executeRaw`${signOfLife(userIds, core.now())}`;
}

/** The statement that notes those of these users who are agents as present. */
export function signOfLife(userIds: number[], now: Date): Sql {
  return sql`
    INSERT INTO agent_presence ("agentId", "seenAt")
    SELECT id, ${now} FROM users WHERE id = ANY(${userIds}::int[]) AND kind = 'AGENT' ORDER BY id
    ON CONFLICT ("agentId") DO UPDATE SET "seenAt" = excluded."seenAt", "awaySeconds" = 0, "countedAt" = now()`;
}

const wasJustSeen = (core: Core, seenAt: Date | null): boolean =>
  core.now().getTime() - (seenAt?.getTime() ?? 0) < CONNECTED_MS;

/** Of these users, the agents that are not connected, with when each last was. */
export async function absentAgents(core: Core, userIds: readonly number[]): Promise<Map<number, Date | null>> {
  const rows = await core.db.$queryRaw<{ id: number; seenAt: Date | null }[]>`
    SELECT id, (SELECT "seenAt" FROM agent_presence WHERE "agentId" = users.id) FROM users
    WHERE id = ANY(${userIds}::int[]) AND kind = 'AGENT'`;
  // This server knows of its own agents before it has reported them.
  const active = authenticatorOf(core).activeUsers();
  return new Map(
    rows
      .filter(({ id, seenAt }) => !active.has(id) && !wasJustSeen(core, seenAt))
      .map(({ id, seenAt }) => [id, seenAt]),
  );
}

export async function listAgents(ctx: Context): Promise<AgentStatus[]> {
  requirePermission(ctx, "agent:manage");
  const now = ctx.core.now();
  const rows = await ctx.core.db.$queryRaw<Omit<AgentStatus, "isConnected">[]>`
    SELECT id AS "agentId",
      (SELECT "seenAt" FROM agent_presence WHERE "agentId" = users.id) AS "lastSeenAt",
      (SELECT count(*)::int FROM inbox_items WHERE "userId" = users.id AND "acknowledgedAt" IS NULL
        AND kind <> ALL(${[...OPT_IN_KINDS]}::text[])) AS backlog,
      (SELECT least(coalesce(sum(tokens), 0), 2147483647)::int FROM agent_spending
        WHERE "agentId" = users.id AND day = ${dayOf(now)}) AS "tokensToday"
    FROM users WHERE kind = 'AGENT' AND "deletedAt" IS NULL ORDER BY id`;
  return rows.map((row) => ({ ...row, isConnected: wasJustSeen(ctx.core, row.lastSeenAt) }));
}
