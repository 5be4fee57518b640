import { sql } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { type Definition, nodeOf } from "../definition/definition.ts";
import type { BeginWork, Effect, Happening, ResumeWork, StopWork } from "../engine/state.ts";
import { cancelOpenTasks } from "../node-tasks.ts";
import { lockChildren } from "./children.ts";
import { advanceForEach } from "./for-each.ts";
import { makeDue, pokeRunner, type RunFacts } from "./hand-over.ts";
import { type Item, insertItems, laneOf, newItem, type Place } from "./store.ts";

/** Does to the items of nodes what the engine has decided. */

/** Returns the ids of the child runs that are to be cancelled with it. */
export async function stopWork(tx: Change, run: RunFacts, nodeId: number, effect: StopWork): Promise<number[]> {
  const { key, reason, cause } = effect;
  const children = await lockChildren(tx, sql`${nodeId}`);
  const ofNode = sql`"nodeId" = ${nodeId}`;
  await cancelOpenTasks(tx, sql`"workflowInstanceId" = ${run.id} AND "workflowNodeKey" = ${key}`, reason);
  tx.db.$executeWithNext(sql`
    UPDATE workflow_instances SET "parentItemId" = NULL WHERE id = ANY(${children.map(({ id }) => id)}::int[])`);
  tx.db.$executeWithNext(
    cause === "rework"
      ? sql`DELETE FROM workflow_items WHERE ${ofNode}`
      : sql`
        UPDATE workflow_items SET status = CASE status WHEN 'failed' THEN status ELSE 'skipped' END,
          "dueAt" = NULL, "leaseId" = NULL, "leasedUntil" = NULL, "waitingFor" = NULL
        WHERE ${ofNode} AND status <> 'completed'`,
  );
  tx.db.$executeWithNext(sql`
    UPDATE workflow_calls SET error = ${`aborted: ${reason}`}, "finishedAt" = ${tx.now}
    WHERE ${ofNode} AND "finishedAt" IS NULL`);
  return children.flatMap(({ id, status }) => (cause === "failure" && status === "failed" ? [] : id));
}

/** Returns what the run is to be told, where a forEach ended before any item got under way. */
export async function startWork(
  tx: Change,
  run: RunFacts,
  definition: Definition,
  effects: Effect[],
  idOf: (key: string) => number,
): Promise<Happening[]> {
  const next: Happening[] = [];
  for (const effect of effects) {
    if (effect.type === "permitRepeat") await permitRepeat(tx, idOf(effect.key));
    if (effect.type !== "beginWork" && effect.type !== "resumeWork") continue;
    const node = nodeOf(definition, effect.key);
    const place = {
      nodeId: idOf(node.key),
      nodeKey: node.key,
      workflowInstanceId: run.id,
      lane: laneOf(node, run.serviceId),
    };
    if (effect.type === "resumeWork") resume(tx, place.nodeId, effect);
    else insertItems(tx, itemsOf(tx, run, place, effect));
    const happening = node.forEach && (await advanceForEach(tx, run, definition, place));
    if (happening) next.push(happening);
  }
  return next;
}

function itemsOf(tx: Change, run: RunFacts, place: Place, effect: BeginWork): Item[] {
  if ("input" in effect) return makeDue(tx, run, [newItem(place, { input: effect.input })]);
  return effect.elements.map((element, index) => newItem(place, { element, index }));
}

/** They keep their ids, their calls and their child runs, so nothing that finished is repeated. */
function resume(tx: Change, nodeId: number, { input }: ResumeWork): void {
  tx.db.$executeWithNext(sql`
    UPDATE workflow_items SET status = ${input === null ? "pending" : "ready"}, "dueAt" = ${input === null ? null : tx.now},
      input = ${input}, "retryCount" = "retryCount" + 1, "leaseId" = NULL, "leasedUntil" = NULL
    WHERE "nodeId" = ${nodeId} AND "supervisorId" IS NULL AND status = 'failed'`);
  pokeRunner(tx);
}

/** What only a retry of this very node may do: repeat a call whose outcome is unknown, start a cancelled run anew, and count turns from 0. */
async function permitRepeat(tx: Change, nodeId: number): Promise<void> {
  const failed = sql`"nodeId" = ${nodeId} AND status = 'failed'`;
  await tx.db.$executeRaw`
    UPDATE workflow_items item SET
      "childId" = (SELECT id FROM workflow_instances WHERE id = item."childId" AND status <> 'cancelled'),
      "countsAfterCallId" = (SELECT coalesce(max(id), 0) FROM workflow_calls WHERE "itemId" = item.id)
    WHERE ${failed}`;
  await tx.db.$executeRaw`
    WITH permitted AS (
      UPDATE workflow_calls SET uncertain = false
      WHERE uncertain AND "itemId" IN (SELECT id FROM workflow_items WHERE ${failed}) RETURNING "itemId"
    )
    UPDATE workflow_items SET status = 'ready', "dueAt" = ${tx.now}
    WHERE "supervisorId" IS NOT NULL AND id IN (SELECT "itemId" FROM permitted)`;
}
