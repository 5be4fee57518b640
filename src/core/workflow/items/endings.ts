import { sql } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { found } from "../../values/refusal.ts";
import { type Definition, type NodeDefinition, nodeOf } from "../definition/definition.ts";
import { nextAttempt, shortened } from "../engine/retries.ts";
import type { Failure, Happening } from "../engine/state.ts";
import { conditionsOf } from "../plan.ts";
import { advanceForEach } from "./for-each.ts";
import { pokeRunner, type RunFacts, wakeItems } from "./hand-over.ts";
import { type Item, saveItems, UNLEASED } from "./store.ts";

export type Ending = { type: "done"; output: string | null; by?: number } | ({ type: "failed" } & Failure);

/** The node that an item does the work of or, for a round, the member. */
export function definitionOfItem(
  definition: Definition,
  { nodeKey, member }: Pick<Item, "nodeKey" | "member">,
): NodeDefinition {
  const node = nodeOf(definition, nodeKey);
  return member === null ? node : found(node.members?.get(member), "member");
}

/** Ends an attempt of an item. Returns what its run is to be told, if anything. The change holds the run's lock. */
export async function endAttempt(
  tx: Change,
  run: RunFacts,
  definition: Definition,
  item: Item,
  ending: Ending,
): Promise<Happening | null> {
  const { id, nodeKey: key, supervisorId } = item;
  const node = definitionOfItem(definition, item);
  // The only item of a node is retried with the node, which then shows the count and the wait.
  const isWholeNode = supervisorId === null && !node.forEach;
  if (ending.type === "done") {
    const { output, by = null } = ending;
    saveItems(tx, [
      {
        id,
        status: "completed",
        output: isWholeNode ? null : output,
        input: null,
        error: null,
        completedById: by,
        dueAt: null,
        ...UNLEASED,
      },
    ]);
    if (isWholeNode) return { type: "workDone", key, result: { outputData: output } };
  } else {
    const error = shortened(ending.reason);
    const next = isWholeNode ? null : nextAttempt(node, item.retryCount, ending, conditionsOf(tx));
    if (next) {
      saveItems(tx, [
        { id, status: "ready", error, retryCount: next.retryCount, dueAt: next.dueAt ?? tx.now, ...UNLEASED },
      ]);
      pokeRunner(tx);
      return null;
    }
    saveItems(tx, [{ id, status: "failed", error, dueAt: null, ...UNLEASED }]);
    if (isWholeNode) return { ...ending, type: "attemptFailed", key };
  }

  if (supervisorId !== null) {
    const [output, error] = ending.type === "done" ? [ending.output, null] : [null, shortened(ending.reason)];
    tx.db.$executeWithNext(sql`
      UPDATE workflow_calls SET output = ${output}, error = ${error}, "finishedAt" = ${tx.now}
      WHERE "itemId" = ${id}::uuid AND kind = 'member'`);
    wakeItems(tx, sql`id = ${supervisorId}::uuid AND status = 'running'`);
    return null;
  }
  const happening = await advanceForEach(tx, run, definition, item);
  // An item that had failed has completed after all, and others still hold the node.
  const hasFailedBefore =
    item.status === "failed" &&
    (await tx.db.workflowNode.count({ where: { id: item.nodeId, status: "running" } })) === 0;
  return hasFailedBefore && happening?.type === "attemptFailed" ? null : happening;
}
