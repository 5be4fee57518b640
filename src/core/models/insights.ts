import { sql } from "../../db/client.ts";
import { holds, isBound, isOneself, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { mayReadTable, visibleTo } from "../kernel/policy.ts";
import { lastDays } from "../values/days.ts";
import type { Maybe } from "../values/maybe.ts";
import { SERVER_MODEL } from "./budgets.ts";

export interface TokenInsight {
  kind: "AGENT" | "CONNECTOR" | "SERVER_MODEL";
  id: number | null;
  name: string;
  dailyTokenBudget: number | null;
  tokens: number;
  days: { day: string; tokens: number }[];
}

type Spender = Omit<TokenInsight, "tokens" | "days"> & { byDay: Record<string, number> | null };

/** The rows that the budgets are kept in, so the days are theirs: UTC. Most tokens first. */
export async function tokenInsights(ctx: Context, days: Maybe<number>): Promise<TokenInsight[]> {
  const viewer = requireCaller(ctx);
  const { db, now, settings } = ctx.core;
  const dates = lastDays(now(), days, "UTC").map(({ date }) => date);
  const byDay = sql`json_object_agg(day, tokens) FROM`;
  const inPeriod = sql`day >= ${dates[0]}`;
  // An agent's tokens, and the server's, are spent in any service, which is more than a bound key reaches.
  const isOwn = isOneself(viewer, viewer.id) && !isBound(viewer);
  const spenders = await db.$queryRaw<Spender[]>`
    SELECT 'AGENT' AS kind, id, coalesce(nullif(name, ''), email) AS name, "dailyTokenBudget",
      (SELECT ${byDay} agent_spending WHERE "agentId" = users.id AND ${inPeriod}) AS "byDay"
    FROM users WHERE kind = 'AGENT' AND "deletedAt" IS NULL
      AND (${holds(viewer, "agent:manage")} OR (${isOwn} AND id = ${viewer.id}))
    UNION ALL
    SELECT 'CONNECTOR', id, name, "dailyTokenBudget",
      (SELECT ${byDay} model_spending WHERE "connectorId" = connectors.id AND ${inPeriod})
    FROM connectors WHERE kind = 'MODEL' AND ${mayReadTable(viewer, "connectors")} AND ${visibleTo(viewer, "connectors")}
    UNION ALL
    SELECT 'SERVER_MODEL', NULL, 'The server’s model', ${settings.model.dailyTokens}::int, "byDay"
    FROM (SELECT ${byDay} model_spending WHERE "connectorId" = ${SERVER_MODEL} AND ${inPeriod}) AS spent ("byDay")
    WHERE ${holds(viewer, "connector:manage")} AND "byDay" IS NOT NULL
    ORDER BY kind, id`;
  const insights = spenders.map(({ byDay, ...spender }) => {
    const spent = dates.map((day) => ({ day, tokens: byDay?.[day] ?? 0 }));
    return { ...spender, days: spent, tokens: spent.reduce((sum, { tokens }) => sum + tokens, 0) };
  });
  return insights.sort((one, other) => other.tokens - one.tokens);
}
