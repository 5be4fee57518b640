import { type Row, sql } from "../../../db/client.ts";
import { type Wanted, wantedOf } from "../../access/viewers.ts";
import { type Viewer, viewersOf } from "../../kernel/caller.ts";
import type { Change } from "../../kernel/change.ts";
import { lockChildren } from "../items/children.ts";
import type { RunFacts } from "../items/hand-over.ts";

/** Keeps a run's `limitedBy`: whoever has had a hand in its values limits its later steps to their own rights. */

/** A mender's values flow up with the run's output. The others are authors, whose say ends with their own run. */
export type Limiter = Wanted & { mended?: true };

type Limited = Pick<Row.WorkflowInstance, "id" | "limitedBy">;

export const limitersOf = ({ limitedBy }: Pick<Limited, "limitedBy">): Limiter[] => JSON.parse(limitedBy ?? "[]");

export const mendersOf = (caller: Viewer): Limiter[] =>
  viewersOf(caller).map((each) => ({ ...wantedOf(each, caller), mended: true }));

export function withLimiters(run: Pick<Limited, "limitedBy">, added: Limiter[], lifted: number[] = []): string | null {
  const byName = new Map<string, Limiter>();
  for (const each of [...limitersOf(run), ...added]) {
    const name = `${each.userId} ${each.boundServiceId} ${each.boundOrganizationId}`;
    if (!lifted.includes(each.userId)) byName.set(name, { ...byName.get(name), ...each });
  }
  return byName.size > 0 ? JSON.stringify([...byName.values()]) : null;
}

/** For a locked run and the unfinished runs below it. `lifted` are deleted users, for whom the added ones stand in. */
export async function limitDown(tx: Change, runId: number, added: Limiter[], lifted: number[] = []): Promise<void> {
  for (let ids = [runId]; ids.length > 0; ) {
    const groups = await tx.db.$queryRaw<{ limitedBy: string | null; ids: number[] }[]>`
      SELECT "limitedBy", array_agg(id) AS ids FROM workflow_instances WHERE id = ANY(${ids}::int[]) GROUP BY 1`;
    for (const group of groups) {
      const data = { limitedBy: withLimiters(group, added, lifted) };
      await tx.db.workflowInstance.updateMany({ where: { id: { in: group.ids } }, data });
    }
    const nodeIds = sql`SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ANY(${ids}::int[])`;
    const children = await lockChildren(tx, nodeIds);
    // A server that is at work on one of these has read the run as it was.
    await tx.db.$executeRaw`
      UPDATE workflow_items SET outdated = true WHERE "nodeId" IN (${nodeIds}) AND status IN ('ready', 'running', 'failed')`;
    ids = children.map(({ id }) => id);
  }
}

/** Before a parent takes its child's result. It also updates `parent`, from which the steps that follow get their rights. */
export async function inheritLimits(tx: Change, parent: RunFacts, child: Limited): Promise<void> {
  const limitedBy = withLimiters(
    parent,
    limitersOf(child).filter((each) => each.mended),
  );
  if (limitedBy === parent.limitedBy) return;
  await tx.db.workflowInstance.updateMany({ where: { id: parent.id }, data: { limitedBy } });
  parent.limitedBy = limitedBy;
}
