import { join, type Sql, sql } from "../../db/client.ts";
import { seesAllServicesOf } from "../access/audiences.ts";
import { holds, isBound, requireCaller, type Viewer, viewersOf } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { inSightOf } from "../kernel/policy.ts";
import { openTo, withinBounds } from "../kernel/sight.ts";

/**
 * Who may read what a run did. A run lies where its cause does, but its steps and its error may hold anything that the
 * agent could read. So they are shown only to those who see all of that too.
 */

export const WITHHELD = "withheld, because the agent sees a service that not every reader does";

/** No service has this id, so only a holder of service:audit passes for seeing it. */
const EVERY_SERVICE = 0;

/** What a new run notes, as an array in SQL, since the agent may have left these by the time that the run is read. */
export function closedServicesSeenBy(agent: Viewer): Sql {
  const { boundServiceId, closedServiceIds, joinedServiceIds } = agent;
  if (boundServiceId !== null) return sql`${closedServiceIds.has(boundServiceId) ? [boundServiceId] : []}::int[]`;
  if (holds(agent, "service:audit")) return sql`${[EVERY_SERVICE]}::int[]`;
  const joined = sql`${[...joinedServiceIds]}::int[]`;
  if (closedServiceIds.size === joinedServiceIds.size) return joined;
  return sql`${joined} || ARRAY(
    SELECT DISTINCT "serviceId" FROM tasks WHERE "assigneeId" = ${agent.id} AND NOT ${openTo(agent, sql`"serviceId"`)})`;
}

/** The condition that a run was made through a key that reached no further than this viewer's. */
export function madeWithin(viewer: Viewer): Sql {
  const inOrganization =
    viewer.boundServiceId === null ? sql`"boundOrganizationId" = ${viewer.boundOrganizationId}` : sql`false`;
  return sql`(${withinBounds(viewer, sql`"boundServiceId"`)} OR ${inOrganization})`;
}

/** The condition that a viewer sees every service that a run could read. */
function seesAllThatRunDid(viewer: Viewer): Sql {
  const closedSince = sql`SELECT FROM services WHERE "closedAt" >= agent_runs."startedAt" AND NOT ${openTo(viewer, sql`id`)}`;
  return sql`CASE WHEN "boundServiceId" IS NOT NULL THEN ${openTo(viewer, sql`"boundServiceId"`)}
    ELSE "seenServiceIds" <@ ARRAY(SELECT * FROM visible_services(${viewer.id}))
      AND ${seesAllServicesOf(viewer, sql`"agentId"`)} AND NOT EXISTS (${closedSince}) END`;
}

/**
 * Of these runs, the ids of those whose steps and error the caller may read, if they may read the run at all. A bound key
 * reads only runs that reached no further than it does, but for the calls that were made for a task which it takes over.
 */
export async function traceableAmong(
  ctx: Context,
  runIds: readonly number[],
  purpose?: "taking over",
): Promise<Set<number>> {
  const viewer = requireCaller(ctx);
  const conditions = [];
  if (isBound(viewer) && !purpose) conditions.push(madeWithin(viewer));
  for (const each of viewersOf(viewer)) {
    if (!holds(each, "service:audit") && each.closedServiceIds.size > 0)
      conditions.push(sql`("agentId" = ${each.id} OR ${seesAllThatRunDid(each)})`);
  }
  if (runIds.length === 0 || conditions.length === 0) return new Set(runIds);
  const runs = await ctx.core.db.$queryRaw<{ id: number }[]>`
    SELECT id FROM agent_runs
    WHERE id = ANY(${runIds}::int[]) AND ${inSightOf(viewer, "agent_runs")} AND ${join(conditions, " AND ")}`;
  return new Set(runs.map((run) => run.id));
}
