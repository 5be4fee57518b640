import type { Row } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { hasEnded } from "../../values/built-in.ts";
import { conflict } from "../../values/refusal.ts";
import { quote } from "../../values/text.ts";
import type { Definition } from "../definition/definition.ts";
import { definitionCacheOf } from "../definitions.ts";
import { isFaultOfNode } from "../engine/evaluator.ts";
import { elementsOf, type Listed, relist } from "../engine/relisting.ts";
import { advanceForEach } from "../items/for-each.ts";
import { insertItems, laneOf, newItem, type Place, saveItems } from "../items/store.ts";
import { NodeWindow } from "../node-window.ts";
import { conditionsOf } from "../plan.ts";
import { lockInstance, takeStep, takeSteps, withinRun } from "../step.ts";
import { IS_UNCERTAIN } from "./traces.ts";

/** Has the unfinished forEach nodes of a run follow its new context. */

type Run = Row.WorkflowInstance;
type ListedItem = Listed & { id: string; childId: number | null };

export async function followLists(outer: Change, run: Run): Promise<Run> {
  const tx = withinRun(outer, run, run.updatedAt);
  const definition = await definitionCacheOf(tx.core).of(tx.db, run);
  const nodes = await tx.db.workflowNode.findMany({
    where: { workflowInstanceId: run.id, work: "begun", tolerated: false, status: { notIn: ["completed", "skipped"] } },
    select: { id: true, nodeKey: true, status: true },
  });
  const next = [];
  for (const { id: nodeId, nodeKey, status } of nodes) {
    const node = definition.nodes.get(nodeKey);
    if (!node?.forEach || !/\bcontext\b/.test(node.forEach.source)) continue;
    const place = { nodeId, nodeKey, workflowInstanceId: run.id, lane: laneOf(node, run.serviceId) };
    await storeList(tx, place, await evaluateList(tx, run, definition, nodeKey));
    const happening = status === "running" && (await advanceForEach(tx, run, definition, place));
    if (happening) next.push(happening);
  }
  return takeSteps(tx, run, next);
}

const refusal = (key: string, why: string): Error => conflict(`cannot change the context: node ${quote(key)}: ${why}`);

async function evaluateList(tx: Change, run: Run, definition: Definition, key: string): Promise<string[]> {
  const window = new NodeWindow(tx.db, definition, run.id);
  await window.loadAfter(key);
  try {
    return await window.compute(() => elementsOf(definition, window.stateOf(run), key, conditionsOf(tx)));
  } catch (error) {
    throw isFaultOfNode(error) ? refusal(key, error.message) : error;
  }
}

async function storeList(tx: Change, place: Place, elements: string[]): Promise<void> {
  // Locked, or a server could take up one that is read as free.
  const old = await tx.db.$queryRaw<ListedItem[]>`
    SELECT id, index, element, "childId", CASE
      WHEN status IN ('completed', 'running') OR "leaseId" IS NOT NULL THEN 'fixed'
      WHEN ${IS_UNCERTAIN} OR EXISTS (SELECT FROM workflow_items round WHERE "supervisorId" = item.id) THEN 'kept'
      ELSE 'free' END AS hold
    FROM workflow_items item WHERE "nodeId" = ${place.nodeId} AND "supervisorId" IS NULL ORDER BY index FOR NO KEY UPDATE`;
  const { items, dropped } = await relist(old, elements);
  const lost = dropped.find(({ hold }) => hold !== "free");
  if (lost) {
    const what = lost.hold === "fixed" ? "is done or under way" : "may have taken effect";
    throw refusal(place.nodeKey, `item ${lost.index} of its forEach ${what}, and the new list does not have it`);
  }

  for (const { childId } of dropped) {
    const child = childId === null ? null : await lockInstance(tx, childId);
    if (child && !hasEnded(child)) await takeStep(tx, child, { type: "cancel" });
  }
  await tx.db.workflowItem.deleteMany({ where: { id: { in: dropped.map(({ id }) => id) } } });
  const listed = elements.map((element, index) => ({ item: items[index], element, index }));
  saveItems(
    tx,
    listed.flatMap(({ item, element, index }) =>
      item && (item.index !== index || item.element !== element) ? { id: item.id, element, index } : [],
    ),
  );
  insertItems(
    tx,
    listed.flatMap(({ item, element, index }) => (item ? [] : newItem(place, { element, index }))),
  );
}
