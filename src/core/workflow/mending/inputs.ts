import type { Row } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { definitionCacheOf } from "../definitions.ts";
import { type ItemInput, inputsOfItems } from "../engine/item-inputs.ts";
import { NodeWindow } from "../node-window.ts";
import { conditionsOf } from "../plan.ts";

/** The inputs that the first few of these items of one node would get now: of one at least, and in this order. */
export async function currentInputsOf(
  tx: Change,
  run: Row.WorkflowInstance,
  key: string,
  ids: string[],
): Promise<ItemInput[]> {
  const definition = await definitionCacheOf(tx.core).of(tx.db, run);
  const window = new NodeWindow(tx.db, definition, run.id);
  const [items] = await Promise.all([
    tx.db.$queryRaw<{ index: number; element: string }[]>`
      SELECT index, coalesce(element, 'null') AS element
      FROM unnest(${ids}::uuid[]) WITH ORDINALITY AS wanted (id, place) JOIN workflow_items USING (id) ORDER BY place`,
    window.loadAfter(key),
  ]);
  return window.compute(() => inputsOfItems(definition, window.stateOf(run), key, items, conditionsOf(tx)));
}
